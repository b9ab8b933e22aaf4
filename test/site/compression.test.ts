import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { utimesSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, brotliDecompressSync, constants, createGunzip, gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { nodeScript } from "../support/folder";
import { PROTOCOLS, start } from "../support/server";

const PAGE = `<!doctype html>${"<p>words</p>".repeat(100)}`;
const accepting = (encodings, more) => ({ headers: { "accept-encoding": encodings, ...more } });

describe.each(PROTOCOLS)("--compress over $protocol", async ({ flags }) => {
  const site = {
    "a.html": PAGE,
    "a.png": PAGE,
    "huge.txt": PAGE.repeat(15_000),
    "b.js": PAGE,
    "b.js.gz": gzipSync("from the sibling"),
    "cgi-bin/stream": nodeScript('print("Content-Type: text/plain\\n\\nfirst\\n"); setTimeout(() => {}, 600_000);'),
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

test(".svgz is sent as gzip, once", async () => {
  const packed = gzipSync(`<svg>${randomBytes(600).toString("hex")}</svg>`);
  const server = await start({ "a.svgz": packed }, ["--compress"]);
  const { headers, body } = await server.get("/a.svgz", accepting("br, gzip"));
  expect([headers["content-type"], headers["content-encoding"], body]).toEqual(["image/svg+xml", "gzip", packed]);
});

describe("where only a compressed copy exists", async () => {
  const packed = gzipSync(PAGE);
  const site = {
    "a.js.gz": packed,
    "index.html.br": brotliCompressSync(PAGE),
    "blob.gz": gzipSync("\0\x01"),
    "a.php.gz": packed,
  };
  const server = await start(site, ["--compress", "--cgi-ext", ".php=true"]);

  test("it is sent as it is to a client that takes it", async () => {
    const { headers, body } = await server.get("/a.js", accepting("br, gzip"));
    const expected = {
      "content-type": "text/javascript; charset=utf-8",
      "content-encoding": "gzip",
      vary: "Accept-Encoding",
    };
    expect([headers, body]).toMatchObject([expected, packed]);
    expect(await server.status("/a.js", accepting("gzip", { "if-none-match": headers.etag }))).toBe(304);
  });

  test("it is unpacked for others, also as an index page, and never stands for a script", async () => {
    expect([await server.text("/a.js"), await server.text("/", accepting("gzip"))]).toEqual([PAGE, PAGE]);
    expect((await server.get("/blob")).headers["content-type"]).toBe("application/octet-stream");
    expect([(await server.get("/a.js.gz")).body, await server.status("/a.php")]).toEqual([packed, 404]);
  });
});
