import { createServer } from "node:net";
import { expect, test } from "vitest";
import { encodeRecord, RECORD, RecordParser } from "../../src/cgi/fastcgi/records";
import { freePort, listening } from "../support/process";
import { start } from "../support/server";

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
