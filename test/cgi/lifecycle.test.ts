import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { whole } from "../support/client";
import { folder, page, shell, write } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually, isAlive } from "../support/process";
import { PROTOCOLS, start } from "../support/server";

/** Ignores TERM, as does its child. */
const STUBBORN = "trap '' TERM; sleep 600 & echo $$ $! > pids.tmp; mv pids.tmp pids; wait";
const WAIT = "until [ -e go ]; do sleep 0.02; done";

async function startStubborn(script, flags = []) {
  const temp = folder();
  const server = await start({ "cgi-bin/run": script(STUBBORN) }, ["--cgi", ...flags], { env: { TMPDIR: temp } });
  const { outgoing, head } = server.begin("/cgi-bin/run", { method: "POST" });
  outgoing.end("a body");
  head.then(({ stream }) => stream.on("error", () => {}).resume()).catch(() => {});
  const pids = await eventually(() => readFileSync(join(server.root, "cgi-bin/pids"), "utf8").split(" "));
  const allEnded = () => eventually(() => expect(pids.filter(isAlive)).toEqual([]));
  return { server, temp, outgoing, head, pids, allEnded };
}

test.skipIf(lacks("sh"))("a timeout ends the whole process group", async () => {
  const { head, allEnded } = await startStubborn(shell, ["--cgi-timeout", "0.5"]);
  expect((await head).status).toBe(504);
  await allEnded();
});

test.skipIf(lacks("sh")).each([[[]], [["--https"]]])(
  "a client that leaves during the reply ends the whole process group %j",
  async (flags) => {
    const { outgoing, head, pids, allEnded } = await startStubborn(page, flags);
    await head;
    expect(pids.filter(isAlive)).toHaveLength(2);
    outgoing.destroy();
    await allEnded();
  },
);

describe.skipIf(lacks("sh")).each(PROTOCOLS)("a client that leaves before the reply, over $protocol", ({ flags }) => {
  async function leave(work, more = []) {
    const server = await start({ "cgi-bin/run": shell(`echo $$ >&2; ${WAIT}; ${work}`) }, ["--cgi", ...flags, ...more]);
    const { outgoing, head } = server.begin("/cgi-bin/run", { method: "POST" });
    head.catch(() => {});
    outgoing.end("the body");
    const [, pid] = await server.logged(/stderr: (\d+)/);
    outgoing.destroy();
    return { server, pid };
  }

  test.each([true, false])("lets the script print and finish, noticed by then or not (%s)", async (isNoticed) => {
    const { server } = await leave("printf 'Status: 200\\n\\n'; head -c 9000000 /dev/zero; sleep 0.3; cat > done");
    if (isNoticed) await server.logged(/ 499 /);
    write(server.root, { "cgi-bin/go": "" });
    await eventually(() => expect(readFileSync(join(server.root, "cgi-bin/done"), "utf8")).toBe("the body"));
  });

  test("leaves it no longer than --cgi-timeout", async () => {
    const { server, pid } = await leave("echo Status: 200; echo; while echo; do sleep 0.05; done", [
      "--cgi-timeout",
      "2",
    ]);
    write(server.root, { "cgi-bin/go": "" });
    await eventually(() => expect(isAlive(pid)).toBe(false));
  });
});

test.skipIf(lacks("sh", "signals"))("a stop leaves no process and no temp file", async () => {
  const { server, temp, pids } = await startStubborn(shell);
  server.child.kill("SIGINT");
  await server.stop();
  expect(readdirSync(temp)).toEqual([]);
  await eventually(() => expect(pids.filter(isAlive)).toEqual([]));
});

test.skipIf(lacks("sh")).each([
  ["closed its output", page(`echo bye; exec >&-; ${WAIT}; touch done`)],
  [
    "sent its whole length",
    shell(`printf 'Status: 200\\nContent-Length: 4\\n\\nbye\\n'; ${WAIT}; echo more; touch done`),
  ],
])("a script that has %s may finish its work", async (_, script) => {
  const server = await start({ "cgi-bin/run": script }, ["--cgi"]);
  expect(await server.text("/cgi-bin/run")).toBe("bye\n");
  await server.logged(/200 4/);
  write(server.root, { "cgi-bin/go": "" });
  await eventually(() => expect(existsSync(join(server.root, "cgi-bin/done"))).toBe(true));
});

test.skipIf(lacks("sh"))("a script that keeps printing outlasts the timeout", async () => {
  const server = await start({ "cgi-bin/run": page("for i in 1 2 3 4 5 6 7 8; do printf $i; sleep 0.2; done") }, [
    "--cgi",
    "--cgi-timeout",
    "1",
  ]);
  expect(await server.text("/cgi-bin/run")).toBe("12345678");
});

test.skipIf(lacks("sh"))("past --cgi-max requests queue, and past the queue they get 503", async () => {
  const server = await start({ "cgi-bin/run": page(`${WAIT}; echo ok`) }, ["--cgi", "--cgi-max", "1"]);
  const first = await server.open("/cgi-bin/run");
  const others = Array.from({ length: 17 }, () => server.get("/cgi-bin/run"));
  expect(await Promise.race(others)).toMatchObject({ status: 503, headers: { "retry-after": "1" } });
  write(server.root, { "cgi-bin/go": "" });
  const replies = await Promise.all([whole(first), ...others]);
  expect(replies.filter(({ text }) => text === "ok\n")).toHaveLength(17);
});

test.skipIf(lacks("sh"))(
  "a slot is not kept by a hung HEAD, or by a job that holds a finished script's output",
  async () => {
    const site = {
      a: "a",
      "cgi-bin/hang": page("sleep 600"),
      "cgi-bin/job": shell("printf 'Location: /a\\n\\n'; sleep 600 &"),
    };
    const server = await start(site, ["--cgi", "--cgi-max", "1", "--cgi-timeout", "1"]);
    await server.get("/cgi-bin/hang", { method: "HEAD" });
    await server.logged(/hang timed out/);
    expect([await server.text("/cgi-bin/job"), await server.text("/cgi-bin/job")]).toEqual(["a", "a"]);
  },
);

test.skipIf(lacks("sh"))("many scripts at once each get their own output", async () => {
  const server = await start({ "cgi-bin/run": page("echo $QUERY_STRING") }, ["--cgi"]);
  const numbers = Array.from({ length: 150 }, (_, index) => `${index}\n`);
  expect(await Promise.all(numbers.map((number) => server.text(`/cgi-bin/run?${number.trim()}`)))).toEqual(numbers);
});

test.skipIf(lacks("sh"))("scripts run where there is no mkfifo", async () => {
  const server = await start({ "cgi-bin/run": page("read line; echo $line") }, ["--cgi"], { env: { PATH: folder() } });
  expect((await server.post("/cgi-bin/run", "body\n")).text).toBe("body\n");
});

test.skipIf(lacks("sh"))("scripts go on running when the temp folder is removed", async () => {
  const temp = folder();
  const server = await start({ "cgi-bin/run": page("echo ok") }, ["--cgi"], { env: { TMPDIR: temp } });
  await server.get("/cgi-bin/run");
  rmSync(temp, { recursive: true });
  expect(await server.text("/cgi-bin/run")).toBe("ok\n");
});
