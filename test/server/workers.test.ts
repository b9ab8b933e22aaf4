import { describe, expect, test } from "vitest";
import { folder, page } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually, isAlive } from "../support/process";
import { cli, start } from "../support/server";

const PID_ROUTE = {
  "pid.mjs": "export default ({ path }) => path === '/pid' ? { body: String(process.pid) } : undefined",
};
const statusOf = async (server) => JSON.parse(await server.text("/.serve-dir/status"));

describe("--workers", () => {
  const pidsOf = async (server) => new Set([await server.text("/pid"), await server.text("/pid")]);

  test.skipIf(lacks("signals"))("share the work, the status and the log, are replaced, and all stop", async () => {
    const server = await start(PID_ROUTE, ["--workers", "2", "--status", "--routes", "pid.mjs"]);
    const [first, second] = await pidsOf(server);
    expect((await statusOf(server)).requests["2xx"]).toBe(2);
    process.kill(Number(first), "SIGKILL");
    await server.logged(/worker ended with SIGKILL/);
    const pids = await eventually(async () => {
      const found = [...(await pidsOf(server))];
      expect(found).toHaveLength(2);
      return found;
    });
    expect(pids).toContain(second);
    const { status, stdout, stderr } = await server.stop();
    expect([status, stdout.match(/Serving/g).length, pids.filter(isAlive)]).toEqual([0, 1, []]);
    expect(stderr).toMatch(/^((127\.0\.0\.1 - - .* 200 \d+|\[.*error: a worker.*)\n)+$/);
  });

  test.skipIf(lacks("signals"))("strand no connection when one hangs and then dies", async () => {
    const server = await start(PID_ROUTE, ["--workers", "2", "--routes", "pid.mjs"]);
    const [stopped] = await pidsOf(server);
    process.kill(Number(stopped), "SIGSTOP");
    const statuses = Array.from({ length: 6 }, () => server.status("/pid"));
    await statuses.at(-1);
    process.kill(Number(stopped), "SIGKILL");
    expect(await Promise.all(statuses)).toEqual(Array(6).fill(200));
  });

  test.skipIf(lacks("sh"))("speak HTTP/2, and run scripts", async () => {
    const server = await start({ "cgi-bin/hi": page("echo $SERVER_PROTOCOL") }, ["--workers", "2", "--https", "--cgi"]);
    expect(await server.text("/cgi-bin/hi")).toBe("HTTP/2.0\n");
  });

  test("report a failure to start once", async () => {
    const result = await cli(["0", "--workers", "2", "--routes", "r.mjs"], {
      cwd: folder({ "r.mjs": "throw new Error('no')" }),
    });
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^serve-dir: cannot load .*r\.mjs:1: no\n$/),
    });
  });
});
