import { describe, expect, test } from "vitest";
import { commandFor } from "../../src/cgi/launch/command";
import { BATCH_FILE_WORD } from "../../src/cgi/launch/spawn";
import { basic } from "../support/client";
import { executable, page, shell } from "../support/folder";
import { lacks } from "../support/needs";
import { output } from "../support/process";
import { start } from "../support/server";

const NODE = `#!${process.execPath}\nconsole.log("Content-Type: text/plain\\n\\nran");\n`;
const crlf = (text) => text.replaceAll("\n", "\r\n");

const FAILURES = [
  ["no-bit", page("").content, 403, /no execute bit.*chmod \+x/],
  ["no-shebang", executable("echo hi\n"), 500, /no #! line.*#!\/bin\/sh/],
  ["zipped.py", "print()", 403, /no execute bit and no #! line.*env python3 and run chmod \+x .*--cgi-ext .py=python3/],
  ["bare.pl", executable("print 1"), 500, /no #! line.*env perl, or .*--cgi-ext .pl=perl/],
  ["form.html", "<form>", 403, /is not a script.*move it out of the CGI folder/],
  ["from-a-stick.html", executable("<form>"), 403, /is not a script.*move it out/],
  ["no-cgi", shell(`echo "ModuleNotFoundError: No module named 'cgi'" >&2; exit 1`), 500, /3.13.*install legacy-cgi/],
  ["no-cgi-pm", shell(`echo "Can't locate CGI.pm in @INC" >&2; exit 2`), 500, /CGI.pm.*cpan CGI/],
  ["no-interpreter", executable("#!/no/such\n"), 500, /interpreter \/no\/such was not found; install/],
  ["no-env-interpreter", executable("#!/usr/bin/env no-such\n"), 500, /interpreter no-such was not found/],
  ["silent", shell("true"), 500, /no output.*Content-Type/],
  ["no-blank", shell("echo Hello there"), 500, /no blank line.*Hello there/],
  ["no-header", shell("printf 'Hello there\\n\\nbody'"), 500, /no Content-Type.*Hello there/],
  ["endless-head", shell("yes X: y"), 500, /no blank line.*65536 bytes/],
  ["bad-status", shell("printf 'Status: fine\\n\\n'"), 500, /Status: fine.*200 to 599/],
  ["exit", shell("exit 3"), 500, /exited with status 3/],
  ["signal", shell("kill -SEGV $$"), 500, /killed by SIGSEGV/],
  ["timeout", shell("sleep 600"), 504, /timed out after 1 s.*--cgi-timeout/],
  ["job", shell("sleep 600 &"), 504, /job that it left running/],
  ["env-options", executable("#!/usr/bin/env -S -u NAME sh\nexit 3"), 500, /exited with status 3/],
  ["crlf", executable(crlf(page("").content)), 500, /CRLF.*LF line ends/],
  ["bom", executable(`\ufeff${page("").content}`), 500, /BOM.*without a BOM/],
  ["utf16", executable(Buffer.from(`\ufeff${NODE}`, "utf16le")), 500, /UTF-16.*UTF-8/],
];

const SITE = {
  ...Object.fromEntries(FAILURES.map(([name, file]) => [`cgi-bin/${name}`, file])),
  "cgi-bin/noisy": shell("printf '<oops> \\033[31m\\n' >&2; exit 1"),
  "cgi-bin/fussy": shell('echo "got $QUERY_STRING $(cat) $KEY"; echo complaint >&2'),
  "cgi-bin/locked": shell("printf 'Status: 401\\n\\n'"),
  "cgi-bin/late-exit": page("echo whole; exit 4"),
  "cgi-bin/node-crlf": executable(crlf(NODE)),
  "cgi-bin/node-bom": executable(`\ufeff${crlf(NODE)}`),
  "cgi-bin/node-bom.mjs": executable(`\ufeff${NODE}`),
};
const flags = ["--cgi", "--cgi-timeout", "1"];
const [server, debugging] = await Promise.all([start(SITE, [...flags, "-q"]), start(SITE, [...flags, "--debug"])]);

test.skipIf(lacks("sh")).each(FAILURES)(
  "%s is explained in the log, and on the page only under --debug",
  async (name, _, status, cause) => {
    const path = `/cgi-bin/${name}`;
    const [plain, debug] = await Promise.all([server.get(path), debugging.get(path)]);
    expect([plain.status, debug.status]).toEqual([status, status]);
    await server.logged(new RegExp(`${path} .*${cause.source}`));
    expect(plain.text).not.toContain(name);
    expect(debug.text.replace(/<\/pre><h2>Fix<\/h2><pre.*?>/, "; ")).toMatch(cause);
  },
);

test.skipIf(lacks("sh"))("stderr is logged under the script's name, and stays text", async () => {
  expect(await server.text("/cgi-bin/noisy")).not.toContain("oops");
  await server.logged(/\/cgi-bin\/noisy stderr: <oops> \\x1b\[31m\n/);
  expect(await debugging.text("/cgi-bin/noisy")).toContain("&lt;oops&gt;");
});

test.skipIf(lacks("sh"))("the --debug page labels its parts, and its command repeats the request", async () => {
  const keyed = await start(server.root, ["--cgi", "--debug", "--cgi-env", "KEY=hunter2"]);
  const { text } = await keyed.post("/cgi-bin/fussy?a='$(id)", "it's %s");
  const plain = (html) => html.replaceAll("&#39;", "'").replaceAll("&quot;", '"').replaceAll("&amp;", "&");
  const parts = Object.fromEntries(
    [...text.matchAll(/<h2>(.*?)<\/h2><pre.*?>(.*?)<\/pre>/gs)].map(([, label, part]) => [label, plain(part)]),
  );
  expect(parts).toEqual({
    Cause: expect.stringMatching(/printed no blank line/),
    Fix: expect.stringMatching(/^begin with a header/),
    Stderr: "complaint\n",
    "Its output began": "got a='$(id) it's %s hunter2\n",
    "To run it in a terminal": expect.not.stringContaining("hunter2"),
  });
  const rerun = await output("sh", ["-c", parts["To run it in a terminal"]], { env: { KEY: "hunter2" } });
  expect(rerun).toBe(parts["Its output began"]);
});

test.skipIf(lacks("sh"))("a script's 401 names --cgi-pass-auth if the password was withheld", async () => {
  expect(await debugging.status("/cgi-bin/locked", { headers: basic("a:b") })).toBe(401);
  await debugging.logged(/locked .* 401 .*--cgi-pass-auth/);
});

test.skipIf(lacks("sh"))("a failure after a whole reply is logged, and the reply stands", async () => {
  expect(await server.text("/cgi-bin/late-exit")).toBe("whole\n");
  await server.logged(/late-exit exited with status 4/);
});

test.each(["node-crlf", "node-bom", "node-bom.mjs"])("%s, saved on Windows, simply runs", async (name) => {
  const patient = await start(server.root, ["--cgi"]);
  expect(await patient.text(`/cgi-bin/${name}`)).toBe("ran\n");
});

describe("the interpreter on Windows", () => {
  test.each([
    ["a.py", "#!/usr/bin/env python3\r\n", ["python", "a.py"]],
    ["a.cgi", "\ufeff#!/usr/bin/perl -wT\n", ["perl", "-wT", "a.cgi"]],
    ["a.cgi", "#!/usr/bin/env -S node --no-warnings\n", ["node", "--no-warnings", "a.cgi"]],
    ["a.cgi", "#!C:\\Perl\\perl.exe -w\n", ["C:\\Perl\\perl.exe", "-w", "a.cgi"]],
    ["a.PY", "print()", ["python", "a.PY"]],
    ["a.exe", "MZ\x90\0", ["a.exe"]],
    ["a.bat", "@echo off", ["cmd.exe", "/d", "/v:off", "/s", "/c", BATCH_FILE_WORD]],
    ["a.cgi", "#!C:\\Program Files\\Perl\\perl.exe -w\n", ["C:\\Program Files\\Perl\\perl.exe", "-w", "a.cgi"]],
  ])("for %s beginning %j", (path, start, [program, ...args]) => {
    expect(commandFor(path, Buffer.from(start), false)).toEqual({ program, args });
  });

  test("is asked for when nothing names it", () => {
    expect(() => commandFor("a.conf", Buffer.from("text"), false)).toThrow(/no #! line/);
  });
});
