import { once } from "node:events";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { basic, multipart } from "../support/client";
import { link } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually } from "../support/process";
import { lockInfo, NOON, setting, startDav, WINDOWS_TIMES } from "./dav";

const [me, you] = [basic("me:pw"), basic("you:pw")];
const server = await startDav(
  {
    "real/caf\u00e9": "old",
    alias: link("real"),
    "tree/in/a": "",
    "form/": "",
    "box/": "",
    "top/mine/a": "",
    "top/to-a": link("mine/a"),
  },
  [
    ..."--edit --auth me:pw --auth you:pw --read anyone --write anyone --read /box=me --write /top/mine=me".split(" "),
    ...["--cgi-ext", ".cgi"],
  ],
);
const { code, lock } = server;

test.skipIf(lacks("symlinks"))("a lock holds under every name of a file", async () => {
  await lock("/real/caf%C3%A9");
  for (const path of ["/real/cafe%CC%81", "/alias/caf%C3%A9"]) expect(await code("PUT", path, {}, "new")).toBe(423);
  expect(await server.text("/real/caf%C3%A9")).toBe("old");
});

test("a lock guards the folders above it, and does not follow a move", async () => {
  const { held } = await lock("/tree/in/a");
  expect(await server.send("DELETE", "/tree")).toMatchObject({
    status: 423,
    text: expect.stringContaining(">/tree/in/a<"),
  });
  expect(await code("COPY", "/form", { destination: "/tree" })).toBe(423);
  expect((await lock("/tree")).status).toBe(423);
  expect(await code("MOVE", "/tree", { ...held, destination: "/moved" })).toBe(201);
  expect(await code("PUT", "/moved/in/a", {}, "x")).toBe(204);
  expect(await code("PUT", "/tree/in/a")).toBe(409);
  expect(await code("PUT", "/tree/in/a?make-folders")).toBe(201);
});

test("forms and drop boxes meet locks too", async () => {
  await lock("/form/a.txt");
  const form = await multipart(["f", "x", "b.txt"], ["f", "x", "a.txt"]);
  expect((await server.post("/form/", ...form)).status).toBe(423);
  expect(readdirSync(join(server.root, "form"))).toEqual(["a.txt"]);
  const { release } = await lock("/box/", { ...me, depth: "0" });
  expect([await code("PUT", "/box/a", {}, "x"), (await server.post("/box/", ...form)).status]).toEqual([423, 423]);
  await code("UNLOCK", "/box/", { ...me, ...release });
  await lock("/box/a", me);
  expect([await code("PUT", "/box/a", {}, "x"), (await lock("/box/b")).status]).toEqual([201, 401]);
  expect(readdirSync(join(server.root, "box")).sort()).toEqual(["a", "a (1)"]);
});

async function slowPut(path, headers = {}) {
  const { outgoing, head } = server.begin(path, { method: "PUT", headers: { ...headers, expect: "100-continue" } });
  await once(outgoing, "continue");
  return async () => {
    outgoing.end("slow");
    return (await head).status;
  };
}

test("an upload under way loses to a new lock, or to a change that its If header forbids", async () => {
  const finish = await slowPut("/slow");
  const { held } = await lock("/slow");
  expect(await finish()).toBe(423);
  const finishTagged = await slowPut("/slow", {
    if: held.if.replace(")", ` [${(await server.get("/slow")).headers.etag}])`),
  });
  await code("PUT", "/slow", held, "quick");
  expect([await finishTagged(), await server.text("/slow")]).toEqual([412, "quick"]);
});

test("a lock expires, but not during its holder's upload", async () => {
  const finish = await slowPut("/long", (await lock("/long", { timeout: "Second-2" })).held);
  await lock("/brief", { timeout: "Second-2" });
  await eventually(async () => expect(await code("PUT", "/brief")).toBe(204));
  expect(await finish()).toBe(204);
  expect((await lock("/forever", { timeout: "Infinite, Second-4100000000" })).text).toContain("Second-3600<");
});

test("a token is for its own account", async () => {
  const { held, release, token } = await lock("/own", me);
  expect((await server.send("PROPFIND", "/own", you)).text).not.toContain(token.slice(1, -1));
  expect(await code("PUT", "/own", { ...you, ...held })).toBe(423);
  expect(await code("UNLOCK", "/own", { ...you, ...release })).toBe(403);
  expect(await code("PUT", "/own", { ...me, ...held })).toBe(204);
});

test.skipIf(lacks("symlinks"))("LOCK and PROPPATCH obey the rules for writing", async () => {
  for (const [method, body] of [
    ["LOCK", lockInfo()],
    ["PROPPATCH", WINDOWS_TIMES],
  ]) {
    expect([await code(method, "/top/mine/a", {}, body), await code(method, "/top/mine/a", you, body)]).toEqual([
      401, 403,
    ]);
    expect(await code(method, "/top/mine/a", { ...me, origin: "http://other.example" }, body)).toBe(403);
  }
  for (const name of ["run.cgi", ".htaccess", "no/folder"]) {
    expect((await lock(`/${name}`)).status).toBe(name.includes("/") ? 409 : 403);
    expect(existsSync(join(server.root, name))).toBe(false);
  }
  await code("PROPPATCH", "/top/to-a", you, WINDOWS_TIMES);
  expect(statSync(join(server.root, "top/mine/a")).mtime.toUTCString()).not.toBe(NOON);
});

test.skipIf(lacks("symlinks"))("nobody can lock what they may not write, by way of its folder or a link", async () => {
  for (const path of ["/top/", "/top/to-a"]) {
    const { release } = await lock(path, you);
    expect(await code("PUT", "/top/mine/a", me, "x")).toBe(204);
    await code("UNLOCK", path, { ...you, ...release });
  }
});

test("a custom property fails the whole PROPPATCH", async () => {
  await code("PUT", "/props");
  const body = setting(`<Z:Win32LastModifiedTime>${NOON}</Z:Win32LastModifiedTime><Z:colour/><D:getetag/>`);
  const { text } = await server.send("PROPPATCH", "/props", {}, body);
  expect(text).toMatch(/getetag.*403.*protected-property.*colour.*403.*Win32LastModifiedTime.*424/);
  expect(statSync(join(server.root, "props")).mtime.toUTCString()).not.toBe(NOON);
});

test("shared locks are bounded", async () => {
  await code("PUT", "/shared");
  const locks = await Promise.all(Array.from({ length: 101 }, () => lock("/shared", {}, lockInfo("shared"))));
  expect(locks.map(({ status }) => status).sort()).toEqual([...Array(100).fill(200), 503]);
});
