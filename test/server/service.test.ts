import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { client } from "../support/client";
import { folder, page } from "../support/folder";
import { lacks } from "../support/needs";
import { launch } from "../support/process";
import { BIN, cli, start } from "../support/server";

const statusOf = async (server) => JSON.parse(await server.text("/.serve-dir/status"));

test.skipIf(lacks("sh"))("--status counts", async () => {
  const server = await start({ a: "12345", "cgi-bin/wait": page("exec sleep 600") }, ["--status", "--cgi"]);
  await server.get("/a");
  await server.get("/missing", { method: "HEAD" });
  const { stream } = await server.open("/cgi-bin/wait");
  expect(await statusOf(server)).toMatchObject({
    bytesSent: 5,
    runningScripts: 1,
    requests: { "2xx": 1, "4xx": 1, "5xx": 0 },
  });
  stream.socket.resetAndDestroy();
});

test.skipIf(lacks("sh"))("--idle-exit waits for what is under way, and then exits with 0", async () => {
  const server = await start({ "cgi-bin/slow": page("sleep 2; echo done") }, ["--idle-exit", "1", "--cgi"]);
  expect(await server.text("/cgi-bin/slow")).toBe("done\n");
  expect((await server.ended).status).toBe(0);
});

test.skipIf(lacks("unixSockets"))("--bind unix: clears a stale socket, and never a live one or a file", async () => {
  const cwd = folder({ a: "a" });
  const begin = async () => {
    const running = launch(process.execPath, [BIN, "-b", "unix:s"], { cwd });
    await running.printed("stdout", /^Serving HTTP on unix:/);
    return running;
  };
  const first = await begin();
  expect(await cli(["-b", "unix:s"], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("is in use"),
  });
  expect(await cli(["-b", "unix:a"], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("not a socket"),
  });
  await first.stop("SIGKILL");
  const second = await begin();
  expect(await client({ socketPath: join(cwd, "s") }).text("/a")).toBe("a");
  await second.stop();
  expect(existsSync(join(cwd, "s"))).toBe(false);
});
