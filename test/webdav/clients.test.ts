// The requests that each client sends to add a file.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { basic } from "../support/client";
import { asking, NOON, startDav, WINDOWS_TIMES } from "./dav";

describe.each(["--upload", "--edit"])("under %s", async (flag) => {
  const server = await startDav({ "mac/": "" }, [flag]);
  const { code, lock, send } = server;

  test("Explorer", async () => {
    expect((await send("OPTIONS", "/")).headers).toMatchObject({ dav: "1, 2", "ms-author-via": "DAV" });
    expect(await code("MKCOL", "/win")).toBe(201);
    expect(await code("PROPPATCH", "/win", {}, WINDOWS_TIMES)).toBe(207);
    expect(await code("PROPFIND", "/win/a.doc", { depth: "0" })).toBe(404);
    expect(await code("PUT", "/win/a.doc", {}, "")).toBe(201);
    const { token, text } = await lock("/win/a.doc", { timeout: "Second-180" });
    expect(text).toContain("Second-180<");
    const held = { if: `(${token})` };
    expect(await code("PROPPATCH", "/win/a.doc", held, WINDOWS_TIMES)).toBe(207);
    expect(await code("PUT", "/win/a.doc", held, "text")).toBe(204);
    expect((await send("PROPPATCH", "/win/a.doc", held, WINDOWS_TIMES)).text.match(/HTTP\/1.1 \d+/g)).toEqual([
      "HTTP/1.1 200",
    ]);
    expect(await code("UNLOCK", "/win/a.doc", { "lock-token": token.slice(1, -1) })).toBe(204);
    expect(await server.get("/win/a.doc")).toMatchObject({ text: "text", headers: { "last-modified": NOON } });
  });

  test("Finder", async () => {
    const quota = await send("PROPFIND", "/", { depth: "0" }, asking("<quota-available-bytes/><quota-used-bytes/>"));
    expect(quota.text).toMatch(/available-bytes>\d+<.*used-bytes>\d+</);
    for (const path of ["/mac/e%CC%81.txt", "/mac/._e%CC%81.txt", "/mac/.DS_Store"]) {
      expect(await code("PROPFIND", path, { depth: "0" })).toBe(404);
      expect(await code("PUT", path, {}, "")).toBe(201);
      const { token, release } = await lock(path, { depth: "0", timeout: "Second-600" });
      const held = { if: `(${token})` };
      expect((await send("LOCK", path, held)).text).toContain(token.slice(1, -1));
      expect(await code("PUT", path, { ...held, "transfer-encoding": "chunked" }, "data")).toBe(204);
      expect(await code("UNLOCK", path, release)).toBe(204);
      expect((await send("PROPFIND", path, { depth: "0" })).text).toContain("getcontentlength>4<");
      expect(await server.text(path.replace("e%CC%81", "%C3%A9"))).toBe("data");
    }
    expect(await code("MOVE", "/mac/._e%CC%81.txt", { destination: "/mac/._b" })).toBe(201);
    expect([await code("DELETE", "/mac/._b"), await code("GET", "/mac/._b")]).toEqual([204, 404]);
    expect(readdirSync(join(server.root, "mac")).map((name) => name.normalize())).toEqual(["\u00e9.txt"]);
    expect(await server.hrefs("/mac/")).toHaveLength(2);
  });

  test("davfs2", async () => {
    const { status, held, release } = await lock("/linux.txt");
    expect(status).toBe(201);
    expect(await code("PUT", "/linux.txt", { ...held, "if-none-match": "*" }, "text")).toBe(204);
    expect(await code("PUT", "/linux.txt", { ...held, "if-none-match": "*" }, "again")).toBe(
      flag === "--edit" ? 412 : 409,
    );
    expect(await code("UNLOCK", "/linux.txt", release)).toBe(204);
    expect(await server.text("/linux.txt")).toBe("text");
  });
});

describe("--upload", async () => {
  const server = await startDav({ full: "old", empty: "" }, ["--upload", "--auth", "me:pw", "--auth", "you:pw"]);
  const [me, you] = [basic("me:pw"), basic("you:pw")];

  test("lets a client fill only its own empty file, and only once", async () => {
    await server.code("PUT", "/new", me, "");
    for (const path of ["/full", "/empty", "/new"]) {
      expect(await server.code("PUT", path, you, "x")).toBe(409);
      expect((await server.lock(path, you)).status).toBe(403);
      expect(await server.code("PROPPATCH", path, you, WINDOWS_TIMES)).toBe(403);
      expect(await server.code("DELETE", path, you)).toBe(405);
    }
    const racers = await Promise.all(["a", "b", "c"].map((text) => server.code("PUT", "/new", me, text)));
    expect(racers.sort()).toEqual([204, 409, 409]);
    expect(statSync(join(server.root, "full")).size).toBe(3);
  });

  test("keeps Finder's files apart for each account, and within bounds", async () => {
    const put = (name, size) => server.code("PUT", `/._${name}`, me, Buffer.alloc(size));
    await put("first", 10);
    expect([await server.code("GET", "/._first", me), await server.code("GET", "/._first", you)]).toEqual([200, 404]);
    expect(await put("huge", 2 ** 21)).toBe(201);
    expect(await server.text("/._huge", { headers: me })).toBe("");
    for (let count = 0; count < 32; count++) await put(count, 2 ** 20);
    expect([await server.code("GET", "/._first", me), await server.code("GET", "/._31", me)]).toEqual([404, 200]);
  });
});
