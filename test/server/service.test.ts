import { once } from "node:events";
import { existsSync, readFileSync, renameSync, truncateSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setInterval as every } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { atEnd } from "../support/cleanup";
import { client, openSocket, requestText, whole } from "../support/client";
import { folder, page } from "../support/folder";
import { eventually, isAlive, launch, listening } from "../support/process";
import { attach, BIN, cli, PROTOCOLS, start, variablesIn } from "../support/server";

const PID_ROUTE = {
  "pid.mjs": "export default ({ path }) => path === '/pid' ? { body: String(process.pid) } : undefined",
};
const statusOf = async (server) => JSON.parse(await server.text("/.serve-dir/status"));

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

  test("a decoded name cannot forge a line, and --log-level drops what is below it", async () => {
    const server = await start({ "cgi-bin/a\nforged\x1b[2J": "" }, ["--cgi", "--log-level", "warn"]);
    await server.get("/");
    await server.get("/cgi-bin/a%0aforged%1b[2J");
    expect((await server.stop()).stderr).toMatch(/^[ -~]*warn: [ -~]*a\\x0aforged\\x1b[ -~]*\n$/);
  });

  test("--log-file is reopened on SIGHUP", async () => {
    const path = join(folder(), "log");
    const server = await start({}, ["--log-file", path]);
    renameSync(path, `${path}.1`);
    server.child.kill("SIGHUP");
    await eventually(() => expect(existsSync(path)).toBe(true));
    await server.get("/after");
    await server.stop();
    expect([readFileSync(path, "utf8"), server.stderr]).toEqual([expect.stringContaining("/after"), ""]);
  });

  test("lines are dropped, and counted, while the reader is stalled", async () => {
    const server = await start({});
    server.child.stderr.pause();
    await server.raw(requestText(`/?${"a".repeat(10_000)}`).repeat(700));
    server.child.stderr.resume();
    expect(await server.logged(/warn: \d+ log lines were dropped/)).toBeTruthy();
  });
});

test("--status counts", async () => {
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

test("--trust-proxy believes the last X-Forwarded values, and without it they change nothing", async () => {
  const headers = {
    "x-forwarded-for": "10.6.6.6, 10.1.2.3",
    "x-forwarded-proto": "https",
    "x-forwarded-host": "site.test",
  };
  const site = { "cgi-bin/env": page("env") };
  const [trusting, wary] = await Promise.all([start(site, ["--cgi", "--trust-proxy"]), start(site, ["--cgi"])]);
  const seen = async (server) => variablesIn(await server.text("/cgi-bin/env", { headers }));
  expect(await seen(trusting)).toMatchObject({
    REMOTE_ADDR: "10.1.2.3",
    HTTPS: "on",
    SERVER_NAME: "site.test",
    SERVER_PORT: "443",
  });
  expect(await seen(wary)).toMatchObject({
    REMOTE_ADDR: "127.0.0.1",
    REQUEST_SCHEME: "http",
    SERVER_NAME: "127.0.0.1",
  });
  await trusting.logged(/^10\.1\.2\.3 - /);
});

describe("limits", () => {
  test.each(["1", "2"])("past --max-connections comes 503, and then recovery, with %s worker(s)", async (workers) => {
    const server = await start({}, ["--max-connections", "2", "--workers", workers]);
    const held = [await openSocket(server.port), await openSocket(server.port)];
    expect(await server.get("/")).toMatchObject({ status: 503, headers: { "retry-after": "1" } });
    held[0].destroy();
    await eventually(async () => expect(await server.status("/")).toBe(200));
  });

  test("out of descriptors comes 503, and then recovery", async () => {
    const root = folder();
    const server = await attach(
      launch("sh", ["-c", 'ulimit -n 64; exec "$@"', "sh", process.execPath, BIN, "0", root]),
      root,
    );
    const held = [];
    await eventually(async () => {
      for (let count = 0; count < 4; count++) held.push(await openSocket(server.port));
      expect(await server.status("/")).toBe(503);
    });
    for (const socket of held) socket.destroy();
    await eventually(async () => expect(await server.status("/")).toBe(200));
  });

  test("--timeout closes a connection that says nothing, or too little", async () => {
    const server = await start({}, ["--timeout", "0.3"]);
    const sockets = [await openSocket(server.port), await openSocket(server.port)];
    sockets[1].write("GET / HT");
    expect(await Promise.all(sockets.map((socket) => socket.toArray()))).toEqual([[], []]);
  });

  describe.each(PROTOCOLS)("--timeout over $protocol", async ({ flags }) => {
    const site = { big: "", "cgi-bin/slow": page("sleep 2; echo done") };
    const timed = async () => {
      const server = await start(site, ["--timeout", "1", "--upload", "--cgi", ...flags]);
      truncateSync(join(server.root, "big"), 2 ** 30);
      return server;
    };

    test("ends a stalled download and a stalled upload", async () => {
      const server = await timed();
      await server.open("/big");
      const { outgoing, head } = server.begin("/new", { method: "PUT" });
      head.catch(() => {});
      outgoing.write("a");
      expect(await server.logged(/GET \/big/)).toBeTruthy();
      expect(await server.logged(/PUT \/new.* 499/)).toBeTruthy();
    });

    test("spares a slow download, a slow upload and a slow script", async () => {
      const server = await timed();
      const { stream } = await server.open("/big");
      const { outgoing, head } = server.begin("/new", { method: "PUT" });
      const script = server.text("/cgi-bin/slow");
      let ticks = 0;
      for await (const _ of every(50)) {
        stream.read(Math.min(stream.readableLength, 65536));
        outgoing.write("a");
        if (++ticks === 60) break;
      }
      outgoing.end();
      expect([(await whole(await head)).status, await script]).toEqual([201, "done\n"]);
      expect(server.stderr).not.toContain("/big");
      stream.destroy();
    });
  });
});

test("--idle-exit waits for what is under way, and then exits with 0", async () => {
  const server = await start({ "cgi-bin/slow": page("sleep 2; echo done") }, ["--idle-exit", "1", "--cgi"]);
  expect(await server.text("/cgi-bin/slow")).toBe("done\n");
  expect((await server.ended).status).toBe(0);
});

test("a socket in UPSTART_FDS is used, and one meant for another process is not", async () => {
  const listener = createServer();
  const port = await listening(listener);
  const stdio = ["ignore", "pipe", "pipe", listener._handle.fd];
  const [taking, ignoring] = await Promise.all([
    start({ a: "a" }, [], { stdio, env: { UPSTART_FDS: "3" } }),
    start({}, [], { stdio, env: { LISTEN_FDS: "1", LISTEN_PID: "1" } }),
  ]);
  await once(listener.close(), "close");
  expect([taking.port, await taking.text("/a")]).toEqual([port, "a"]);
  expect(ignoring.port).not.toBe(port);
});

test("--bind unix: clears a stale socket, and never a live one or a file", async () => {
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
    expect(existsSync(join(cwd, "run/serve-dir.pid"))).toBe(false);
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

describe("--workers", () => {
  const pidsOf = async (server) => new Set([await server.text("/pid"), await server.text("/pid")]);

  test("share the work, the status and the log, are replaced, and all stop", async () => {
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

  test("strand no connection when one hangs and then dies", async () => {
    const server = await start(PID_ROUTE, ["--workers", "2", "--routes", "pid.mjs"]);
    const [stopped] = await pidsOf(server);
    process.kill(Number(stopped), "SIGSTOP");
    const statuses = Array.from({ length: 6 }, () => server.status("/pid"));
    await statuses.at(-1);
    process.kill(Number(stopped), "SIGKILL");
    expect(await Promise.all(statuses)).toEqual(Array(6).fill(200));
  });

  test("speak HTTP/2, and run scripts", async () => {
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
