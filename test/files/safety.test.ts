import { renameSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { executable, folder, link, page, write } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually } from "../support/process";
import { cli, names, start } from "../support/server";
import { readZip } from "../support/zip";

const top = folder({
  "secret.txt": "SECRET",
  "site-two/secret.txt": "SECRET",
  "site/a.txt": "a",
  "site/.env": "SECRET",
  "site/.git/config": "SECRET",
  "site/.well-known/note": "known",
  "site/inside": link("a.txt"),
  "site/outside": link("../secret.txt"),
  "site/neighbour": link("../site-two"),
  "site/to-hidden": link(".env"),
  "site/sub/up": link(".."),
  "site/sub/index.html": link("../../secret.txt"),
});
const site = join(top, "site");

describe.each([
  { where: "the folder", prefix: "", flags: [site] },
  { where: "a mount", prefix: "/m", flags: ["--mount", `/m=${site}`] },
])("in $where", async ({ prefix, flags }) => {
  const server = await start({}, flags);

  test.each([
    ..."/../secret.txt /%2e%2e/secret.txt /..%5csecret.txt /%252e%252e/secret.txt /sub/up/../../secret.txt".split(" "),
    ..."/.env /%2eenv /.git/config /sub/up/.env /outside /neighbour/secret.txt /to-hidden /sub/index.html".split(" "),
  ])("%s is not found", async (path) => {
    expect(await server.status(prefix + path)).toBe(404);
  });

  test.skipIf(lacks("symlinks"))(
    "links that stay inside and .well-known are served, and only those are listed or zipped",
    async () => {
      expect(await server.text(`${prefix}/sub/up/inside`)).toBe("a");
      expect(await names(server, `${prefix}/`)).toEqual([".well-known", "sub", "a.txt", "inside"]);
      const zipped = readZip((await server.get(`${prefix}/?zip`)).body);
      expect(zipped).toEqual({
        ".well-known/": "",
        ".well-known/note": "known",
        "a.txt": "a",
        inside: "a",
        "sub/": "",
      });
    },
  );

  test.skipIf(lacks("symlinks"))("the log names the flag that lifts a refusal", async () => {
    await Promise.all(["/.env", "/outside"].map((path) => server.get(prefix + path)));
    expect(await server.logged(/\.env HTTP.* 404 .*--dotfiles/)).toBeTruthy();
    expect(await server.logged(/outside HTTP.* 404 .*--follow-symlinks/)).toBeTruthy();
  });
});

test.skipIf(lacks("symlinks"))("--dotfiles and --follow-symlinks each lift their own rule", async () => {
  for (const [flag, expected] of [
    ["--dotfiles", [200, 404]],
    ["--follow-symlinks", [404, 200]],
  ]) {
    const server = await start(site, [flag]);
    expect([await server.status("/.env"), await server.status("/outside")]).toEqual(expected);
  }
});

test("--no-listing turns off listings, JSON and zip", async () => {
  const server = await start(site, ["--no-listing"]);
  for (const path of ["/", "/?json", "/?zip"]) expect(await server.status(path)).toBe(404);
  await server.logged(/--no-listing/);
});

test.skipIf(lacks("symlinks"))("a cached file is not served once its folder has become a link to outside", async () => {
  const outer = folder({ "site/sub/a": "a" });
  const server = await start(join(outer, "site"));
  // Only a file that has been still for a moment is cached.
  await eventually(() => expect(Date.now() - statSync(join(outer, "site/sub/a")).ctimeMs).toBeGreaterThan(200));
  expect(await server.text("/sub/a")).toBe("a");
  renameSync(join(outer, "site/sub"), join(outer, "moved"));
  symlinkSync("../moved", join(outer, "site/sub"));
  expect(await server.status("/sub/a")).toBe(404);
});

describe("a script's source", async () => {
  const root = folder({
    "cgi-bin/run": page("echo ran # SOURCE"),
    "cgi-bin/sub/data.db": "SOURCE",
    "cgi-bin/linked": link("../lib/program"),
    "cgi-bin/disguise.css": link("run"),
    // Only the link makes this a script.
    ...(!lacks("symlinks") && { "lib/program": page("echo ran # SOURCE") }),
    alias: link("cgi-bin"),
    "file.txt": link("cgi-bin/run"),
    "data.txt": link("cgi-bin/sub/data.db"),
    "app.sh": "printf 'Content-Type: text/plain\\n\\nran' # SOURCE",
    "app.txt": link("app.sh"),
    "UPPER.SH": "printf 'Content-Type: text/plain\\n\\nran' # SOURCE",
  });
  const mounts = ["--mount", `/again=${root}`, "--mount", `/deep=${root}/cgi-bin/sub`];
  const server = await start(root, ["--cgi", "--cgi-ext", ".sh=sh", "--compress", ...mounts]);

  test.each([
    ..."//cgi-bin/run /./cgi-bin//run /x/../cgi-bin/run /%63gi-bin/run /cgi-bin%2frun /CGI-BIN/run /cgi-bin/run/".split(
      " ",
    ),
    ..."/alias/run /file.txt /data.txt /lib/program /again/cgi-bin/run /deep/data.db /cgi-bin/disguise.css".split(" "),
    ..."/app.sh /app.txt /UPPER.SH /again/app.sh /cgi-bin/sub/data.db /?zip /cgi-bin/?zip /alias/?zip /deep/?zip".split(
      " ",
    ),
  ])("is not served by %s", async (path) => {
    expect(await server.text(path)).not.toContain("SOURCE");
  });

  test.skipIf(lacks("symlinks"))("is not listed", async () => {
    expect(await names(server)).toEqual(["again", "lib"]);
    expect(await names(server, "/lib/")).toEqual([]);
    expect([await server.status("/cgi-bin/"), await server.status("/alias/")]).toEqual([403, 403]);
  });

  test.skipIf(lacks("sh", "symlinks"))("is protected in a CGI folder made after the start", async () => {
    write(root, { "htbin/new": page("echo ran # SOURCE"), later: link("htbin") });
    expect([await server.text("/htbin/new"), await server.status("/later/new")]).toEqual(["ran\n", 403]);
  });

  test("is neither run nor served without --cgi, and the log says why", async () => {
    const off = await start({ "cgi-bin/run": executable("#!/bin/sh\ntouch ran") });
    expect(await off.status("/cgi-bin/run")).toBe(403);
    await off.logged(/\/cgi-bin\/run is a script, and CGI is off.*--cgi/);
    expect(await names(off, "/cgi-bin/")).toEqual([]);
  });
});

test.skipIf(lacks("symlinks"))("the server's own files are never served, listed, zipped or overwritten", async () => {
  const own = { "config.json": "{}", "routes.mjs": "export default []", "access.log": "" };
  const flags = "-c config.json --routes routes.mjs --log-file access.log --upload --overwrite".split(" ");
  const server = await start({ ...own, alias: link("config.json"), a: "a" }, flags);
  for (const name of [...Object.keys(own), "alias"]) {
    expect([await server.status(`/${name}`), (await server.put(`/${name}`, "x")).status]).toEqual([404, 403]);
  }
  expect(await names(server)).toEqual(["a"]);
  expect(readZip((await server.get("/?zip")).body)).toEqual({ a: "a" });
});

test.for([
  ["--cgi-ext .php=php-cgi", "index.php"],
  ["--cgi-ext .php=php-cgi", "linked.html"],
  ["--cgi", "cgi-bin/data.html"],
  ["-c config.json", "config.json"],
])("with %s, %s is refused as an error page", async ([flags, name], { skip }) => {
  skip(name === "linked.html" && lacks("symlinks"));
  const cwd = folder({
    "index.php": "",
    "linked.html": link("index.php"),
    "cgi-bin/data.html": "",
    "config.json": "{}",
  });
  const result = await cli(["0", ...flags.split(" "), "--error-page", `404=${name}`], { cwd });
  expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(/source must not be sent.*--error-page/) });
});

test.skipIf(lacks("symlinks"))("an error page that later becomes a link to a script is not sent", async () => {
  const server = await start({ "index.php": "SOURCE", "lost.html": "", next: link("index.php") }, [
    ..."--cgi-ext .php=php-cgi --error-page 404=lost.html".split(" "),
  ]);
  renameSync(join(server.root, "next"), join(server.root, "lost.html"));
  expect(await server.get("/missing")).toMatchObject({ status: 404, text: expect.not.stringContaining("SOURCE") });
});

test.skipIf(lacks("anyName"))(
  "names that only look like a disk's aliases are served, and each Unicode form finds the other",
  async () => {
    const files = { "main~01e7.js": "1", "end.": "2", "\u00e9": "3", "n\u0303": "4", "\u00fc": "5", "u\u0308": "6" };
    const server = await start(files);
    const asked = ["main~01e7.js", "end.", "e\u0301", "\u00f1", "\u00fc", "u\u0308"];
    expect(await Promise.all(asked.map((name) => server.text(`/${encodeURI(name)}`)))).toEqual([..."123456"]);
  },
);
