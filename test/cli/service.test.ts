import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { atEnd } from "../support/cleanup";
import { client } from "../support/client";
import { folder } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually, isAlive, listening } from "../support/process";
import { cli, start } from "../support/server";

test("a socket in UPSTART_FDS is used, and one meant for another process is not", async ({ skip }) => {
  const listener = createServer();
  const port = await listening(listener);
  skip(listener._handle.fd < 0, "sockets have no descriptors here");
  const stdio = ["ignore", "pipe", "pipe", listener._handle.fd];
  const [taking, ignoring] = await Promise.all([
    start({ a: "a" }, [], { stdio, env: { UPSTART_FDS: "3" } }),
    start({}, [], { stdio, env: { LISTEN_FDS: "1", LISTEN_PID: "1" } }),
  ]);
  await once(listener.close(), "close");
  expect([taking.port, await taking.text("/a")]).toEqual([port, "a"]);
  expect(ignoring.port).not.toBe(port);
});

describe("--daemon", () => {
  test.each([[[]], [["--workers", "2"]]])("returns once listening, and cleans up (%j)", async (flags) => {
    const cwd = folder({ a: "a" });
    const { status, stdout } = await cli(["0", "--daemon", "run", ...flags], { cwd });
    const pid = Number(readFileSync(join(cwd, "run/serve-dir.pid"), "utf8"));
    atEnd(() => isAlive(pid) && process.kill(pid));
    const server = client({ port: /port (\d+)/.exec(stdout)[1] });
    expect([status, await server.text("/a"), await server.status("/run/serve-dir.log")]).toEqual([0, "a", 404]);
    expect((await cli(["0", "--daemon", "run"], { cwd })).stderr).toContain(`already running as process ${pid}`);
    process.kill(pid);
    await eventually(() => expect(isAlive(pid)).toBe(false));
    // Without signals a stop is a kill, which leaves no time to clean up.
    expect(existsSync(join(cwd, "run/serve-dir.pid"))).toBe(lacks("signals"));
    expect(readFileSync(join(cwd, "run/serve-dir.log"), "utf8")).toContain("GET /a");
  });

  test("fails with the real error", async () => {
    const [cwd, port] = [folder(), await listening(createServer())];
    expect(await cli([`${port}`, "--daemon", "."], { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("is in use"),
    });
    await eventually(() => expect(existsSync(join(cwd, "serve-dir.pid"))).toBe(false));
  });
});
