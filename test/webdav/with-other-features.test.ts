import { utimesSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { nodeScript } from "../support/folder";
import { start } from "../support/server";

const TEXT = "words ".repeat(100);
const GZIP = { headers: { "accept-encoding": "gzip" } };

test("a folder with an index script is described, without its scripts", async () => {
  const server = await start({ "app/index.php": "", "app/photo.txt": "" }, [
    "--webdav",
    "--fastcgi",
    ".php=127.0.0.1:1",
  ]);
  const { status, text } = await server.get("/app/", { method: "PROPFIND", headers: { depth: "1" } });
  expect([status, text.match(/(?<=href>)\/[^<]*/g)]).toEqual([207, ["/app/", "/app/photo.txt"]]);
});

test("under -w, only a browser's copy of a page has the snippet", async () => {
  const server = await start({ "a.html": "<p>hi" }, ["--webdav", "-w"]);
  expect(await server.text("/a.html")).toBe("<p>hi");
  expect(await server.text("/a.html", { headers: { accept: "text/html" } })).toContain("<script");
});

test("a rewrite to a script gets the methods that a read-only share does not offer", async () => {
  const site = {
    _redirects: "/api/* /cgi-bin/method 200",
    "cgi-bin/method": nodeScript('process.stdout.write("Status: 200\\n\\n" + process.env.REQUEST_METHOD)'),
  };
  const server = await start(site, ["--webdav", "--site-rules", "--cgi"]);
  expect(await server.text("/api/a", { method: "DELETE" })).toBe("DELETE");
});

test("the tag of a compressed or watched page is good for one write", async () => {
  const server = await start({ "a.html": TEXT, "b.html": TEXT }, ["--webdav", "--edit", "--compress", "-w"]);
  const { etag } = (await server.get("/a.html", { headers: { ...GZIP.headers, accept: "text/html" } })).headers;
  expect(etag).toMatch(/-live-gzip"$/);
  for (const [path, headers] of Object.entries({ "/a.html": { "if-match": etag }, "/b.html": { if: `([${etag}])` } })) {
    expect((await server.put(path, "new", headers)).status).toBe(204);
    expect((await server.put(path, "newer", headers)).status).toBe(412);
  }
});

test("an old file that is moved over another is not answered by the other's compressed copy", async () => {
  const server = await start({ "a.txt": "first", "a.txt.gz": gzipSync("first"), "b.txt": TEXT }, [
    "--edit",
    "--compress",
  ]);
  utimesSync(join(server.root, "b.txt"), 1e9, 1e9);
  expect(await server.status("/b.txt", { method: "MOVE", headers: { destination: "/a.txt" } })).toBe(204);
  expect(gunzipSync((await server.get("/a.txt", GZIP)).body).toString()).toBe(TEXT);
});
