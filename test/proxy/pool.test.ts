import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { requestText } from "../support/client";
import { listening } from "../support/process";
import { start } from "../support/server";

/** The upstream answers with the number of the connection. */
async function proxyTo(moreHeaders = "") {
  const [sockets, heads] = [[], []];
  const upstream = createServer((socket) => {
    const number = sockets.push(socket);
    socket.on("data", (head) => {
      heads.push(String(head));
      socket.write(`HTTP/1.1 200 OK\r\n${moreHeaders}Content-Length: 1\r\n\r\n${number}`);
    });
  });
  const server = await start({}, ["--proxy", `/=http://127.0.0.1:${await listening(upstream)}`]);
  return { server, sockets, heads };
}

test.each([
  ["", "1"],
  ["Keep-Alive: timeout=30\r\n", "1"],
  ["Keep-Alive: timeout=1\r\n", "2"],
  ["Connection: close\r\n", "2"],
])("after a reply with %j, the next request goes on connection %s", async (header, number) => {
  const { server } = await proxyTo(header);
  expect([await server.text("/"), await server.text("/")]).toEqual(["1", number]);
});

test("a connection on which the upstream speaks out of turn is closed, and its words reach nobody", async () => {
  const { server, sockets } = await proxyTo();
  await server.get("/");
  sockets[0].write("HTTP/1.1 408 Timeout\r\nContent-Length: 0\r\n\r\n");
  await once(sockets[0], "close");
  expect(await server.text("/")).toBe("2");
});

test("a connection that the upstream has closed is not used for a POST", async () => {
  const { server, sockets } = await proxyTo();
  await server.get("/");
  await once(sockets[0].end(), "close");
  expect((await server.post("/", "")).text).toBe("2");
});

test("an idle connection is closed before the upstream said that it would be", async () => {
  const { server, sockets } = await proxyTo("Keep-Alive: timeout=2\r\n");
  await server.get("/");
  await once(sockets[0], "close");
  expect(await server.text("/")).toBe("2");
});

test("repeated fields stay apart, except for cookies", async () => {
  const { server, heads } = await proxyTo();
  await server.raw(requestText("/", "Cookie: a=1\r\nX-A: 1\r\nCookie: b=2\r\nX-A: 2\r\n"));
  expect(heads[0]).toContain("\r\nCookie: a=1; b=2\r\nX-A: 1\r\nX-A: 2\r\n");
});
