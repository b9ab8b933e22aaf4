import { once } from "node:events";
import { expect, test } from "vitest";
import { openSocket, requestText } from "../support/client";
import { page, shell } from "../support/folder";
import { start } from "../support/server";

const site = { a: "AAA", b: "BBB", big: "x".repeat(1_000_000), "cgi-bin/c": page("printf CCC") };
const slow = shell("sleep 1.6; printf 'Content-Type: text/plain\\n\\nlate'");
const server = await start({ ...site, "cgi-bin/slow": slow }, ["--cgi"]);

test("pipelined requests are answered in order, to a client that has half-closed", async () => {
  const text = await server.raw(["/a", "/cgi-bin/c", "/big", "/b"].map((path) => requestText(path)).join(""));
  expect(text.match(/AAA|BBB|CCC|x{1000000}/g).map((body) => body[0])).toEqual(["A", "C", "x", "B"]);
});

test("a client that half-closes gets the reply of a slow script", async () => {
  expect(await server.raw(requestText("/cgi-bin/slow"))).toMatch(/200 OK.*late/s);
});

test("a connection is kept alive, also after a refused body", async () => {
  const socket = await openSocket(server.port);
  socket.write("POST /a HTTP/1.1\r\nHost: localhost\r\nContent-Length: 5\r\n\r\nhello");
  expect(String(await once(socket, "data"))).toMatch(/^HTTP\/1.1 405/);
  socket.write(requestText("/b"));
  expect(String(await once(socket, "data"))).toMatch(/BBB$/);
});

test("an HTTP/1.0 client needs no Host, and gets no chunks", async () => {
  expect(await server.raw("GET /cgi-bin/c HTTP/1.0\r\n\r\n")).toMatch(/Connection: close\r\n\r\nCCC$/);
});

test("--protocol HTTP/1.0 closes after each reply, and never chunks", async () => {
  const old = await start(site, ["--cgi", "--protocol", "HTTP/1.0"]);
  const text = await old.raw(requestText("/cgi-bin/c") + requestText("/a"));
  expect(text).toMatch(/^HTTP\/1.0 200 OK\r\n.*Connection: close\r\n\r\nCCC$/s);
});

test.each([
  ["an absolute target", requestText("http://localhost/a"), 200],
  ["an absolute target on a foreign host", requestText("http://example.test/a"), 403],
  ["OPTIONS *", "OPTIONS * HTTP/1.1\r\nHost: localhost\r\n\r\n", 204],
  ["GET *", requestText("*"), 400],
  ["CONNECT", "CONNECT localhost:1 HTTP/1.1\r\nHost: localhost\r\n\r\n", 405],
  ["two Host headers", requestText("/a", "Host: localhost\r\n"), 400],
  ["no Host header", "GET /a HTTP/1.1\r\n\r\n", 400],
  ["a malformed Host", "GET /a HTTP/1.1\r\nHost: a/b\r\n\r\n", 400],
  ["a NUL", requestText("/a%00"), 400],
  ["a stray percent sign", requestText("/%zz"), 404],
  ["a very long name", requestText(`/${"a".repeat(5000)}`), 404],
  ["oversize headers", requestText("/a", `X: ${"a".repeat(100_000)}\r\n`), 431],
  ["an upgrade that we do not make", requestText("/a", "Connection: Upgrade\r\nUpgrade: h2c\r\n"), 200],
  ["two framings", requestText("/a", "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n"), 400],
  ["a bad chunk", "POST /cgi-bin/c HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n", 400],
  ["a method that Node does not know", "BREW /a HTTP/1.1\r\nHost: localhost\r\n\r\n", 405],
  ["an unknown expectation", requestText("/a", "Expect: x\r\n"), 417],
  ["chunks in HTTP/1.0", "POST /cgi-bin/c HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", 400],
  ["noise", "\x16\x03\x01\xff\x00", 400],
])("%s", async (_, request, status) => {
  expect(await server.raw(request)).toMatch(new RegExp(`^HTTP/1.1 ${status} `));
  expect(await server.text("/a")).toBe("AAA");
});

test("noise after a good request does not spoil that request's reply", async () => {
  expect(await server.raw(`${requestText("/cgi-bin/c")}???\r\n\r\n`)).toMatch(/^HTTP\/1.1 200 OK.*CCC\r\n0\r\n/s);
});
