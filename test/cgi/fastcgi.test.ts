import { createServer } from "node:net";
import { describe, expect, test } from "vitest";
import { encodeRecord, encodeStream, RECORD, RecordParser } from "../../src/cgi/fastcgi/records";
import { folder } from "../support/folder";
import { askWithLargeHeads, LARGE_COOKIES } from "../support/large-heads";
import { freePort, listening } from "../support/process";
import { PROTOCOLS, start } from "../support/server";

test("FastCGI gets only files that exist, and a dead backend is a 502", async () => {
  const backend = createServer((socket) => {
    const parser = new RecordParser();
    const body = [Buffer.from("Status: 201\r\n\r\n")];
    socket.on("data", (chunk) => {
      for (const { content } of parser.push(chunk).filter(({ type }) => type === RECORD.stdin)) {
        body.push(content);
        if (content.length > 0) continue;
        for (const part of body) socket.write(encodeRecord(RECORD.stdout, part));
        socket.end(encodeRecord(RECORD.end, Buffer.alloc(8)));
      }
    });
  });
  const dead = `127.0.0.1:${await freePort()}`;
  const flags = ["--fastcgi", `.php=127.0.0.1:${await listening(backend)}`, "--fastcgi", `.dead=${dead}`];
  const server = await start({ "a.php": "", "a.dead": "", "a.jpg": "" }, flags);
  expect(await server.post("/a.php/more", "x".repeat(200_000))).toMatchObject({
    status: 201,
    text: "x".repeat(200_000),
  });
  expect(await Promise.all(["/b.php", "/a.jpg/b.php", "/a.dead"].map((path) => server.status(path)))).toEqual([
    404, 404, 502,
  ]);
  await server.logged(new RegExp(`FastCGI server at ${dead}`));
});

const answer = (text) =>
  Buffer.concat([...encodeStream(RECORD.stdout, Buffer.from(text)), encodeRecord(RECORD.end, Buffer.alloc(8))]);
const startWith = async (backend, flags = []) =>
  start({ "a.php": "" }, ["--fastcgi", `.php=127.0.0.1:${await listening(backend)}`, ...flags], {
    env: { XDG_DATA_HOME: folder() },
  });

test("an answer that comes before the body is read is passed on", async () => {
  const server = await startWith(
    createServer((socket) =>
      socket.once("data", () => socket.pause().write(answer("Status: 413\n\nno"), () => socket.destroy())),
    ),
  );
  for (let round = 0; round < 20; round++)
    expect(await server.post("/a.php", Buffer.alloc(3_000_000))).toMatchObject({ status: 413, text: "no" });
});

describe.each(PROTOCOLS)("large heads over $protocol", async ({ flags }) => {
  const backend = createServer((socket) => {
    const parser = new RecordParser();
    let cookie = "";
    socket.on("data", (chunk) => {
      for (const { type, content } of parser.push(chunk)) {
        cookie += /HTTP_COOKIE([\w=; ]*)/.exec(content)?.[1] ?? "";
        if (type === RECORD.stdin) socket.end(answer(`Status: 200\nX-Back: ${cookie}\n\n`));
      }
    });
  });
  const server = await startWith(backend, flags);

  test.each(LARGE_COOKIES)("$name fit one record, and come back", async ({ cookies }) => {
    const { headers } = await askWithLargeHeads(server, "/a.php", { cookie: cookies });
    expect(headers["x-back"]).toBe(cookies.join("; "));
  });
});
