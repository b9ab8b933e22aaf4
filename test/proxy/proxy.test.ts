import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { basic, whole } from "../support/client";
import { freePort, listening } from "../support/process";
import { PROTOCOLS, start } from "../support/server";

const upstream = createServer(async (request, response) => {
  const { url, method, headers } = request;
  if (url.endsWith("/echo")) return request.pipe(response);
  if (url.endsWith("/moved")) return response.writeHead(302, { location: `http://${headers.host}/v1/api/new` }).end();
  if (url.endsWith("/broken")) return response.write("part", () => response.destroy());
  const body = (await request.toArray()).join("");
  response.setHeader("set-cookie", ["a=1", "b=2"]).end(JSON.stringify({ url, method, headers, body }));
});
new WebSocketServer({ server: upstream }).on("connection", (socket) =>
  socket.on("message", (text) => socket.send(`got ${text}`)),
);
const origin = `http://127.0.0.1:${await listening(upstream)}`;
const dead = `http://127.0.0.1:${await freePort()}`;

describe.each(PROTOCOLS)("--proxy over $protocol", async ({ flags }) => {
  const server = await start({ apiary: "file" }, [
    "--proxy",
    `/api=${origin}/v1/`,
    "--proxy",
    `/api/dead=${dead}`,
    ...flags,
  ]);
  const seen = async (path, options) => JSON.parse(await server.text(path, options));

  test("keeps the path, and says who asked", async () => {
    const reply = await server.post("/api/a%2Fb?c=%20", "body", {
      "x-forwarded-for": "10.9.9.9",
      "if-match": '"v1-br"',
    });
    expect(reply.headers["set-cookie"]).toEqual(["a=1", "b=2"]);
    expect(JSON.parse(reply.text)).toMatchObject({
      url: "/v1/api/a%2Fb?c=%20",
      body: "body",
      headers: {
        "if-match": '"v1"',
        host: new URL(origin).host,
        "x-forwarded-for": "127.0.0.1",
        "x-forwarded-host": `127.0.0.1:${server.port}`,
        "x-forwarded-proto": flags.length > 0 ? "https" : "http",
      },
    });
    expect(await server.text("/apiary")).toBe("file");
  });

  test.each(["/api//localhost:1/x", "/api/@localhost:1", "/api/x/%2e%2e/y", "//api/z"])(
    "%s stays under the upstream's path",
    async (path) => {
      expect((await seen(path)).url).toMatch(/^\/v1\/api\/[^./]/);
    },
  );

  test("streams both ways", async () => {
    const { outgoing, head } = server.begin("/api/echo", { method: "POST" });
    outgoing.write("ping");
    const { stream } = await head;
    await once(stream, "readable");
    expect(String(stream.read())).toBe("ping");
    outgoing.end("pong");
    expect((await whole({ stream })).text).toBe("pong");
  });

  test("a dead upstream is a 502 that names it, and a broken reply stays broken", async () => {
    expect(await server.get("/api/dead/x")).toMatchObject({ status: 502, text: expect.stringContaining(dead) });
    await expect(server.get("/api/broken")).rejects.toThrow();
  });

  test("carries a WebSocket", async () => {
    const socket = new WebSocket(`${server.url.replace("http", "ws")}api/socket`, { ca: server.ca });
    await once(socket, "open");
    socket.send("hello");
    expect(String((await once(socket, "message"))[0])).toBe("got hello");
    socket.close();
    await server.logged(/api\/socket HTTP\/1.1" 101/);
  });
});

describe("--proxy with --base and --auth", async () => {
  const server = await start({}, ["--proxy", `/api=${origin}/v1`, "--base", "/app", "--auth", "a:b"]);
  const headers = basic("a:b");

  test("takes the prefix off, puts it back on redirects, and keeps our password", async () => {
    const seen = JSON.parse(await server.text("/app/api/x", { headers }));
    expect([seen.url, seen.headers["x-forwarded-prefix"], seen.headers.authorization]).toEqual([
      "/v1/api/x",
      "/app",
      undefined,
    ]);
    expect((await server.get("/app/api/moved", { headers })).headers.location).toBe("/app/api/new");
  });

  test("asks WebSockets for the password too", async () => {
    await expect(once(new WebSocket(`ws://127.0.0.1:${server.port}/app/api/socket`), "open")).rejects.toThrow(/401/);
  });

  test("frames a chunked body whatever the method, and declines other upgrades", async () => {
    const head = `Host: localhost\r\nAuthorization: ${headers.authorization}\r\nConnection: Upgrade\r\nUpgrade: h2c`;
    const text = await server.raw(
      `DELETE /app/api/x HTTP/1.1\r\n${head}\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n`,
    );
    expect(text).toContain('"body":"hi"');
  });
});
