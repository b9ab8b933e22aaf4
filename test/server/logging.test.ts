import { existsSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { requestText } from "../support/client";
import { folder } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually } from "../support/process";
import { start } from "../support/server";

describe("logs", () => {
  const headers = { "user-agent": 'a"b\x9b[31m', referer: "http://r.test/" };

  test("combined", async () => {
    const server = await start({ a: "a" }, ["--log-format", "combined"]);
    await server.get('/a?"', { headers });
    const [line] = await server.logged(/.*\n/);
    expect(line.replace(/\[\d\d\/\w+\/\d{4}(:\d\d){3} [+-]\d{4}\]/, "[]")).toBe(
      '127.0.0.1 - - [] "GET /a?\\" HTTP/1.1" 200 1 "http://r.test/" "a\\"b\\x9b[31m"\n',
    );
  });

  test("json", async () => {
    const server = await start({ a: "a" }, ["--log-format", "json"]);
    await server.get("/a", { headers });
    const [line] = await server.logged(/.*\n/);
    expect(line).not.toContain("\x9b");
    expect(JSON.parse(line)).toMatchObject({
      method: "GET",
      url: "/a",
      status: 200,
      bytes: 1,
      userAgent: headers["user-agent"],
    });
  });

  test.skipIf(lacks("anyName"))(
    "a decoded name cannot forge a line, and --log-level drops what is below it",
    async () => {
      const server = await start({ "cgi-bin/a\nforged\x1b[2J": "" }, ["--cgi", "--log-level", "warn"]);
      await server.get("/");
      await server.get("/cgi-bin/a%0aforged%1b[2J");
      expect((await server.stop()).stderr).toMatch(/^[ -~]*warn: [ -~]*a\\x0aforged\\x1b[ -~]*\n$/);
    },
  );

  test.skipIf(lacks("signals"))("--log-file is reopened on SIGHUP", async () => {
    const path = join(folder(), "log");
    const server = await start({}, ["--log-file", path]);
    renameSync(path, `${path}.1`);
    server.child.kill("SIGHUP");
    await eventually(() => expect(existsSync(path)).toBe(true));
    await server.get("/after");
    await server.stop();
    expect([readFileSync(path, "utf8"), server.stderr]).toEqual([expect.stringContaining("/after"), ""]);
  });

  test.skipIf(lacks("queuedPipes"))("lines are dropped, and counted, while the reader is stalled", async () => {
    const server = await start({});
    server.child.stderr.pause();
    await server.raw(requestText(`/?${"a".repeat(10_000)}`).repeat(700));
    server.child.stderr.resume();
    expect(await server.logged(/warn: \d+ log lines were dropped/)).toBeTruthy();
  });
});
