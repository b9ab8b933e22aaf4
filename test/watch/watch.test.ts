import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { folder, nodeScript, write } from "../support/folder";
import { eventually } from "../support/process";
import { start } from "../support/server";

const PAGE = `<!doctype html>${"<p>words</p>".repeat(100)}`;
const SNIPPET = '<script async src="/.serve-dir/reload.js"></script>\n';
const accepting = (encodings, more) => ({ headers: { "accept-encoding": encodings, ...more } });

describe("--watch", async () => {
  const site = {
    "a.html": PAGE,
    "big.html": PAGE.repeat(500),
    "wide.html": Buffer.from("\ufeff<p>é", "utf16le"),
    "a.txt": "text",
    "cgi-bin/page": nodeScript('print("Content-Type: text/html\\nContent-Length: 3\\n\\n<p>")'),
    "routes.mjs": "export default ({ path }) => path === '/v' ? { body: 'one' } : undefined",
  };
  const server = await start(site, ["-w", "--cgi", "--compress", "--routes", "routes.mjs"]);

  test("adds its snippet to HTML only, in the page's encoding", async () => {
    expect(await server.text("/big.html")).toBe(site["big.html"] + SNIPPET);
    expect(await server.text("/cgi-bin/page")).toBe(`<p>${SNIPPET}`);
    expect((await server.get("/wide.html")).body.toString("utf16le")).toBe(`\ufeff<p>é${SNIPPET}`);
    expect(await server.text("/a.txt")).toBe("text");
  });

  test.each([
    [{ "sec-fetch-dest": "document" }, true],
    [{ "sec-fetch-dest": "empty", "sec-fetch-mode": "navigate" }, true],
    [{ accept: "text/html", "user-agent": "Mozilla/5.0" }, true],
    [{ accept: "*/*", "user-agent": "curl/8" }, true],
    [{ "sec-fetch-dest": "empty", "sec-fetch-mode": "cors" }, false],
    [{ accept: "*/*", "user-agent": "Mozilla/5.0" }, false],
    [{ accept: "application/json" }, false],
  ])("with %j, the snippet is added: %s", async (headers, isAdded) => {
    expect(await server.text("/cgi-bin/page", { headers })).toBe(isAdded ? `<p>${SNIPPET}` : "<p>");
  });

  test("keeps length, validators, ranges and compression right", async () => {
    const { headers } = await server.get("/a.html", { method: "HEAD" });
    expect(Number(headers["content-length"])).toBe((PAGE + SNIPPET).length);
    expect(headers.etag).not.toBe((await (await start(server.root)).get("/a.html")).headers.etag);
    expect(await server.status("/a.html", { headers: { "if-none-match": headers.etag } })).toBe(304);
    expect(await server.text("/big.html", { headers: { range: `bytes=-${SNIPPET.length + 4}` } })).toBe(
      `</p>${SNIPPET}`,
    );
    expect(String(gunzipSync((await server.get("/a.html", accepting("gzip"))).body))).toBe(PAGE + SNIPPET);
  });

  test("says nothing about files that are not served", async () => {
    write(server.root, { ".env": "" });
    const { stamps } = JSON.parse(
      (await server.post("/.serve-dir/changes", "/a.txt\n/.env\n/routes.mjs\n/../etc")).text,
    );
    expect(stamps).toEqual([expect.objectContaining({ version: expect.any(String) }), null, null, null]);
  });

  test("reloads the routes module, and keeps the last good one", async () => {
    write(server.root, { "routes.mjs": site["routes.mjs"].replace("one", "second") });
    expect(await server.text("/v")).toBe("second");
    write(server.root, { "routes.mjs": "export default {{" });
    expect(await server.text("/v")).toBe("second");
    await server.logged(/routes\.mjs:1.*last good version/);
  });
});

test("an edit to what a page in a mount includes changes its stamp", async () => {
  const mounted = folder({ "a.php": "", "included.php": "one" });
  const server = await start({}, ["-w", "--fastcgi", ".php=127.0.0.1:1", "--mount", `/m=${mounted}`]);
  const version = async () => JSON.parse((await server.post("/.serve-dir/changes", "/m/a.php")).text).stamps[0].version;
  const before = await version();
  write(mounted, { "new.php": "two" });
  await eventually(async () => expect(await version()).not.toBe(before));
});
