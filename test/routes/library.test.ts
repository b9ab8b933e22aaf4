import { createServer } from "node:http";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import express from "express";
import { json, middleware, route, serve, text } from "serve-dir";
import { describe, expect, test, vi } from "vitest";
import { atEnd } from "../support/cleanup";
import { client } from "../support/client";
import { folder, link, nodePage, PROJECT } from "../support/folder";
import routes from "../support/handler.mjs";
import { lacks } from "../support/needs";
import { eventually, listening, run } from "../support/process";

async function serving(settings) {
  const server = await serve({ directory: folder(), port: 0, ...settings });
  atEnd(server.close);
  return { ...server, ...client(server) };
}

/** A folder in which `serve-dir` and `express` can be imported. */
const project = (files) =>
  folder({
    ...files,
    "node_modules/serve-dir": link(PROJECT),
    "node_modules/express": link(join(PROJECT, "node_modules/express")),
  });

describe("serve", () => {
  test.each([
    [{ cleanUrl: true }, /"cleanUrl" is not an option; did you mean "cleanUrls"/],
    [{ port: -1 }, /"port" cannot be -1/],
    [{ directory: "/no/such" }, /does not exist/],
    [{ workers: 2 }, /"workers" has no meaning/],
    [{ routes: [5] }, /"routes" cannot be/],
  ])("rejects %j", async (settings, message) => {
    await expect(serve({ port: 0, ...settings })).rejects.toThrow(message);
  });

  test("rejects a busy port with its code", async () => {
    await expect(serve({ port: (await serving()).port })).rejects.toMatchObject({ code: "EADDRINUSE" });
  });

  test.skipIf(lacks("symlinks"))("prints nothing, handles no signals, and lets the process end", async () => {
    const source = `import { serve } from "serve-dir";
      const servers = await Promise.all([1, 2].map(() => serve({ port: 0, cgi: true, watch: true, routes: () => {} })));
      for (const { url } of servers) console.log(await (await fetch(url + "cgi-bin/hi")).text());
      console.log(process.listenerCount("SIGINT") + process.listenerCount("SIGTERM"));
      await servers[0].close();
      await servers[1][Symbol.asyncDispose]();`;
    const cwd = project({ "main.mjs": source, "cgi-bin/hi": nodePage('print("hi"); console.error("noise")') });
    expect(await run(process.execPath, ["main.mjs"], { cwd })).toMatchObject({
      status: 0,
      stdout: "hi\nhi\n0\n",
      stderr: "",
    });
  });

  test("puts routes before files, and logs a throw with its stack", async () => {
    const lines = [];
    const failing = route("GET", "/fail", () => Promise.reject(new Error("<why>")));
    const directory = folder({ a: "file", b: "file" });
    const server = await serving({
      directory,
      debug: true,
      log: (line) => lines.push(line),
      routes: [route("GET", "/a", () => text("route")), failing],
    });
    expect([await server.text("/a"), await server.text("/b")]).toEqual(["route", "file"]);
    expect(await server.text("/fail")).toMatch(/&lt;why&gt;.*library\.test/s);
    expect(lines.join("\n")).toMatch(/error: Error: <why>\n.*library\.test/);
  });

  test("keeps an encoded slash inside a parameter", async () => {
    expect(JSON.parse(await (await serving({ routes })).text("/users/a%2Fb")).id).toBe("a/b");
  });

  test("onError replaces the reply for any status, and keeps the headers that it needs", async () => {
    const server = await serving({ directory: folder({ a: "a" }), routes, onError: ({ status }) => json({ status }) });
    for (const [status, path, request] of [
      [404, "/x"],
      [500, "/throw"],
      [416, "/a", { headers: { range: "bytes=9-" } }],
    ]) {
      expect(await server.get(path, request)).toMatchObject({ status, text: `{"status":${status}}` });
    }
    expect(await server.post("/users/1")).toMatchObject({ text: '{"status":405}', headers: { allow: "GET, HEAD" } });
  });

  test("answers 413 for a handler that only pipes an oversize body", async () => {
    const piping = ({ body }) => new Promise((resolve) => body.pipe(new PassThrough()).resume().on("end", resolve));
    const server = await serving({ maxBody: 2, routes: piping });
    expect((await server.post("/", "long", { "transfer-encoding": "chunked" })).status).toBe(413);
  });

  test.each([
    ["ALL", "/"],
    ["GET", "a"],
    ["GET", "/:id.json"],
    ["GET", "/*rest/more"],
  ])("refuses route(%s, %s)", (method, pattern) => {
    expect(() => route(method, pattern, () => {})).toThrow(/is not a (method|pattern)/);
  });

  test("stops a streaming body when the client leaves", async () => {
    const source = { start: (stream) => stream.enqueue(Buffer.from("x")), cancel: vi.fn() };
    const server = await serving({ routes: () => new Response(new ReadableStream(source)) });
    (await server.open("/")).stream.socket.resetAndDestroy();
    await eventually(() => expect(source.cancel).toHaveBeenCalled());
  });
});

describe("middleware", async () => {
  const directory = folder({
    "sub/index.html": "sub",
    "cgi-bin/name": nodePage("print(env.SCRIPT_NAME)"),
    ".env": "x",
    "404.html": "",
  });
  const app = express()
    .use("/my/:who", middleware({ directory, cgi: true }))
    .use(express.text())
    .use((request, response) => response.send(`next ${request.body ?? ""}`));
  const server = client({ port: await listening(createServer(app)) });

  test("is right under a mount path", async () => {
    expect((await server.get("/my/a%20b/sub?x")).headers.location).toBe("/my/a%20b/sub/?x");
    expect((await server.get("/my/site?x")).headers.location).toBe("/my/site/?x");
    expect(await server.text("/my/site/cgi-bin/name")).toBe("/my/site/cgi-bin/name");
  });

  test("calls next for what is not there, with the body unread", async () => {
    expect([await server.text("/my/site/none"), await server.text("/my/site/.env")]).toEqual(["next ", "next "]);
    expect((await server.post("/my/site/sub/", "body", { "content-type": "text/plain" })).text).toBe("next body");
  });

  test("answers by itself in node:http", async () => {
    const bare = client({ port: await listening(createServer(middleware({ directory }))) });
    expect([await bare.text("/sub/"), await bare.status("/none")]).toEqual(["sub", 404]);
  });
});
