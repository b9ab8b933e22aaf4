import { describe, expect, test } from "vitest";
import { commandFor } from "../../src/cgi/launch/command";
import { executable, page, shell } from "../support/folder";
import { start } from "../support/server";

const NODE = `#!${process.execPath}\nconsole.log("Content-Type: text/plain\\n\\nran");\n`;
const crlf = (text) => text.replaceAll("\n", "\r\n");

const FAILURES = [
  ["no-bit", page("").content, 403, /no execute bit.*chmod \+x/],
  ["no-shebang", executable("echo hi\n"), 500, /no #! line.*#!\/bin\/sh/],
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
  "cgi-bin/late-exit": page("echo whole; exit 4"),
  "cgi-bin/node-crlf": executable(crlf(NODE)),
  "cgi-bin/node-bom": executable(`\ufeff${crlf(NODE)}`),
  "cgi-bin/node-bom.mjs": executable(`\ufeff${NODE}`),
};
const flags = ["--cgi", "--cgi-timeout", "1"];
const [server, debugging] = await Promise.all([start(SITE, [...flags, "-q"]), start(SITE, [...flags, "--debug"])]);

test.each(FAILURES)(
  "%s is explained in the log, and on the page only under --debug",
  async (name, _, status, cause) => {
    const path = `/cgi-bin/${name}`;
    const [plain, debug] = await Promise.all([server.get(path), debugging.get(path)]);
    expect([plain.status, debug.status]).toEqual([status, status]);
    await server.logged(new RegExp(`${path} .*${cause.source}`));
    expect(plain.text).not.toContain(name);
    expect(debug.text).toMatch(cause);
  },
);

test("stderr is logged under the script's name, and stays text", async () => {
  expect(await server.text("/cgi-bin/noisy")).not.toContain("oops");
  await server.logged(/\/cgi-bin\/noisy stderr: <oops> \\x1b\[31m\n/);
  expect(await debugging.text("/cgi-bin/noisy")).toContain("&lt;oops&gt;");
});

test("a failure after a whole reply is logged, and the reply stands", async () => {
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
    ["a.bat", "@echo off", ["cmd.exe", "/d", "/c", "a.bat"]],
  ])("for %s beginning %j", (path, start, [program, ...args]) => {
    expect(commandFor(path, Buffer.from(start), "win32")).toEqual({ program, args });
  });

  test("is asked for when nothing names it", () => {
    expect(() => commandFor("a.conf", Buffer.from("text"), "win32")).toThrow(/no #! line/);
  });
});
