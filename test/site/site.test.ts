import { once } from "node:events";
import { utimesSync } from "node:fs";
import { join } from "node:path";
import { brotliDecompressSync, constants, createGunzip, gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { basic } from "../support/client";
import { folder, page, shell, write } from "../support/folder";
import { names, PROTOCOLS, start } from "../support/server";
import { readZip } from "../support/zip";

const PAGE = `<!doctype html>${"<p>words</p>".repeat(100)}`;
const SNIPPET = '<script async src="/.serve-dir/reload.js"></script>\n';
const navigation = { headers: { accept: "text/html,*/*" } };
const accepting = (encodings, more) => ({ headers: { "accept-encoding": encodings, ...more } });

test("--spa answers navigation only", async () => {
  const server = await start({ "index.html": "app", "real.txt": "real" }, ["--spa"]);
  for (const path of ["/deep/link", "/users/a.b"])
    expect(await server.get(path, navigation)).toMatchObject({ status: 200, text: "app" });
  expect(await server.text("/real.txt", navigation)).toBe("real");
  const others = [
    ["/a.js", navigation],
    ["/api/x"],
    ["/part", { headers: { accept: "text/html", "sec-fetch-dest": "empty" } }],
  ];
  for (const [path, options] of others) expect(await server.status(path, options)).toBe(404);
});

test("--clean-urls", async () => {
  const server = await start(
    { "about.html": "about", "blog.html": "blog", "blog/post.html": "post", "docs/index.html": "docs" },
    ["--clean-urls"],
  );
  for (const path of ["/about", "/about.html", "/blog", "/blog/post", "/docs/"])
    expect(path).toContain(await server.text(path));
  expect((await server.get("/about/?a=b")).headers.location).toBe("/about?a=b");
  expect((await server.get("/docs?a=b")).headers.location).toBe("/docs/?a=b");
});

test("custom error pages keep the real status", async () => {
  const server = await start({ "404.html": "lost", "no.html": "no" }, ["--error-page", "405=no.html"]);
  expect(await server.get("/x", { headers: { range: "bytes=0-0", "if-none-match": "*" } })).toMatchObject({
    status: 404,
    text: "lost",
  });
  expect(await server.post("/x")).toMatchObject({ status: 405, text: "no", headers: { allow: "GET, HEAD, OPTIONS" } });
});

describe("CORS and isolation", () => {
  const preflight = (origin) => ({
    method: "OPTIONS",
    headers: { origin, "access-control-request-method": "PUT", "access-control-request-headers": "range" },
  });

  test("--cors lets any origin read, without credentials", async () => {
    const { headers } = await (await start({}, ["--cors", "--isolate"])).get("/missing");
    expect(headers).toMatchObject({
      "access-control-allow-origin": "*",
      "access-control-expose-headers": expect.stringContaining("Content-Range"),
      "cross-origin-opener-policy": "same-origin",
      "cross-origin-embedder-policy": "require-corp",
    });
    expect(headers["access-control-allow-credentials"]).toBeUndefined();
  });

  test("--cors-origin answers its preflights under --auth, and no other's", async () => {
    const server = await start({}, ["--cors-origin", "http://a.test/", "--auth", "a:b"]);
    const granted = { "access-control-allow-origin": "http://a.test", "access-control-allow-credentials": "true" };
    expect(await server.get("/", preflight("http://a.test"))).toMatchObject({
      status: 204,
      headers: { ...granted, "access-control-allow-headers": "range" },
    });
    expect((await server.get("/", { headers: { origin: "http://a.test", ...basic("a:b") } })).headers).toMatchObject({
      ...granted,
      vary: "Accept, Origin",
    });
    expect((await server.get("/", preflight("http://b.test"))).headers["access-control-allow-origin"]).toBeUndefined();
  });
});

test("--mount takes the longest prefix on whole segments, and shows in listings and zips", async () => {
  const other = folder({ "one/a": "one", "one/b/a": "shadowed", "two/a": "two" });
  const mounts = ["--mount", `/m=${other}/one`, "--mount", `/m/b=${other}/two`, "--mount", `/x/y=${other}/two`];
  const server = await start({ "more/a": "root" }, [...mounts, "--upload"]);
  expect([await names(server), await names(server, "/x/")]).toEqual([["m", "more", "x"], ["y"]]);
  const files = { "m/a": "one", "m/b/a": "two", "more/a": "root", "x/y/a": "two" };
  for (const [path, text] of Object.entries(files)) expect(await server.text(`/${path}`)).toBe(text);
  expect(readZip((await server.get("/?zip")).body)).toMatchObject(files);
  await server.put("/x/y/new", "new");
  expect(await server.text("/m/b/new")).toBe("new");
});

test("--base moves links, redirects and SCRIPT_NAME", async () => {
  const site = {
    "sub/a": "a",
    "cgi-bin/name": page('printf "$SCRIPT_NAME"'),
    "cgi-bin/go": shell("printf 'Location: /my%%20app/sub/a\\n\\n'"),
  };
  const server = await start(site, ["--base", "my app/", "--cgi"]);
  expect(server.url).toMatch(/\/my%20app\/$/);
  for (const path of ["/", "/my%20app"]) expect((await server.get(path)).headers.location).toBe("/my%20app/");
  expect((await server.get("/my%20app/sub")).headers.location).toBe("/my%20app/sub/");
  expect([await server.text("/my%20app/cgi-bin/name"), await server.text("/my%20app/cgi-bin/go")]).toEqual([
    "/my app/cgi-bin/name",
    "a",
  ]);
  for (const path of ["/sub/a", "/my%20apple/sub/a", "/my%20app/../sub/a"]) expect(await server.status(path)).toBe(404);
});

describe.each(PROTOCOLS)("--compress over $protocol", async ({ flags }) => {
  const site = {
    "a.html": PAGE,
    "a.png": PAGE,
    "huge.txt": PAGE.repeat(15_000),
    "b.js": PAGE,
    "b.js.gz": gzipSync("from the sibling"),
    "cgi-bin/stream": page("echo first; exec sleep 600"),
  };
  const server = await start(site, ["--compress", "--cgi", ...flags]);

  test.each([
    ["gzip, br", "br"],
    ["gzip, br;q=0.5", "gzip"],
    ["*", "br"],
    ["br;q=0, *", "gzip"],
    ["gzip;q=0", undefined],
    ["identity, gzip;q=0.5", undefined],
    ["deflate", undefined],
  ])("%s gets %s", async (accepted, encoding) => {
    const { headers, body } = await server.get("/a.html", accepting(accepted));
    expect([headers["content-encoding"], headers.vary]).toEqual([encoding, "Accept-Encoding"]);
    expect(String({ br: brotliDecompressSync, gzip: gunzipSync }[encoding]?.(body) ?? body)).toBe(PAGE);
  });

  test("each encoding has its own ETag, and ranges and images are left alone", async () => {
    const tags = await Promise.all(
      ["br", "gzip", ""].map(async (name) => (await server.get("/a.html", accepting(name))).headers.etag),
    );
    const statuses = tags.map((tag) => server.status("/a.html", accepting("gzip", { "if-none-match": tag })));
    expect(await Promise.all(statuses)).toEqual([200, 304, 200]);
    expect(await server.text("/a.html", accepting("gzip", { range: "bytes=2-8" }))).toBe("doctype");
    expect(await server.text("/a.png", accepting("gzip"))).toBe(PAGE);
  });

  test("a file too large to cache is compressed as it goes", async () => {
    expect(String(gunzipSync((await server.get("/huge.txt", accepting("gzip"))).body)) === site["huge.txt"]).toBe(true);
  });

  test("a sibling is preferred, unless it is older", async () => {
    const fetched = async () => String(gunzipSync((await server.get("/b.js", accepting("gzip"))).body));
    expect(await fetched()).toBe("from the sibling");
    utimesSync(join(server.root, "b.js.gz"), 1, 1);
    expect(await fetched()).toBe(PAGE);
  });

  test("a script's output is not held back", async () => {
    const { stream } = await server.open("/cgi-bin/stream", accepting("gzip"));
    const unfinished = createGunzip({ finishFlush: constants.Z_SYNC_FLUSH });
    expect(String(await once(stream.pipe(unfinished), "data"))).toBe("first\n");
    stream.destroy();
  });
});

describe("--watch", async () => {
  const site = {
    "a.html": PAGE,
    "big.html": PAGE.repeat(500),
    "wide.html": Buffer.from("\ufeff<p>é", "utf16le"),
    "a.txt": "text",
    "cgi-bin/page": shell("printf 'Content-Type: text/html\\nContent-Length: 3\\n\\n<p>'"),
    "routes.mjs": "export default ({ path }) => path === '/v' ? { body: 'one' } : undefined",
  };
  const server = await start(site, ["-w", "--cgi", "--compress", "--routes", "routes.mjs"]);

  test("adds its snippet to HTML only, in the page's encoding", async () => {
    expect(await server.text("/big.html")).toBe(site["big.html"] + SNIPPET);
    expect(await server.text("/cgi-bin/page")).toBe(`<p>${SNIPPET}`);
    expect((await server.get("/wide.html")).body.toString("utf16le")).toBe(`\ufeff<p>é${SNIPPET}`);
    expect(await server.text("/a.txt")).toBe("text");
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
