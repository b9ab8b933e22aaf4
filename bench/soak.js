// npm run soak [seconds]: puts one server under rough, mixed load, and checks that it ends as it began.
import { deepEqual, ok } from "node:assert/strict";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { Agent } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { BIG, clients, versionOf } from "./soak-clients.js";
import { BIN, freePort, memoryOf, startServer } from "./tools.js";

const SECONDS = Number(process.argv[2] ?? 30);
const CROWDS = { "keep-alive reader": 2000, "slow reader": 20, "slow writer": 20, replacer: 1 };
const ROUNDS = 3;
const SETTLE_SECONDS = 30;
const HEAP_SLACK_MB = 2;
/** Resident memory swings by a third with the allocator's timing, even while the heap is flat. */
const RESIDENT_SLACK = 1.5;
const HEADER = "printf 'Content-Type: text/plain\\n\\n'";
const SCRIPTS = {
  echo: `${HEADER}; cat`,
  endless: `${HEADER}; yes`,
  hang: "sleep 600",
  crash: `${HEADER}; kill -9 $$`,
};
const MEMORY_ROUTE = `export default ({ path }) => {
  if (path !== "/memory") return;
  gc(); gc();
  const { heapUsed, external } = process.memoryUsage();
  return { body: String((heapUsed + external) / 1e6) };
};`;

function makeSite() {
  const top = mkdtempSync(join(tmpdir(), "soak-"));
  for (const folder of ["site/cgi-bin", "site/uploads", "temp"]) mkdirSync(join(top, folder), { recursive: true });
  for (const [name, body] of Object.entries(SCRIPTS))
    writeFileSync(`${top}/site/cgi-bin/${name}`, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  const files = {
    "site/big": BIG,
    "site/small": versionOf(65, 10),
    "site/large": versionOf(65, 10_000),
    "routes.mjs": MEMORY_ROUTE,
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(top, name), content);
  return top;
}

/** The server and everything that it started are known by their TMPDIR, even if orphaned. */
function processesOf(top) {
  return readdirSync("/proc").filter((pid) => {
    try {
      return /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/environ`, "latin1").includes(`TMPDIR=${top}/temp`);
    } catch {
      return false;
    }
  });
}

function resources({ child }, top) {
  return {
    descriptors: readdirSync(`/proc/${child.pid}/fd`).length,
    processes: processesOf(top).length,
    tempFiles:
      readdirSync(`${top}/temp`).length + readdirSync(`${top}/site/uploads`).filter((name) => /\D/.test(name)).length,
  };
}

async function load(server, top) {
  const agent = new Agent({ keepAlive: true, maxFreeSockets: 2000, scheduling: "fifo" });
  const deadline = Date.now() + SECONDS * 1000;
  const done = {};
  const crowds = Object.entries(clients(server, `${top}/site`, agent)).flatMap(([name, work]) =>
    Array.from({ length: CROWDS[name] ?? 3 }, async () => {
      while (Date.now() < deadline) done[name] = await work().then(() => (done[name] ?? 0) + 1);
    }),
  );
  const halfway = delay(SECONDS * 500).then(async () =>
    (await fetch(`${server.url}/.serve-dir/status`, { headers: { connection: "close" } })).json(),
  );
  const [{ connections }] = await Promise.all([halfway, ...crowds]);
  agent.destroy();
  ok(connections >= 2000, `only ${connections} connections were open`);
  return { connections, ...done };
}

async function settle(server, top, before) {
  for (
    let waited = 0;
    waited < SETTLE_SECONDS && JSON.stringify(resources(server, top)) !== JSON.stringify(before);
    waited++
  ) {
    await delay(1000);
  }
  deepEqual(resources(server, top), before);
  const heap = Number(await (await fetch(`${server.url}/memory`, { headers: { connection: "close" } })).text());
  return { heap, resident: memoryOf(server.child.pid, "VmRSS") };
}

const [top, port] = [makeSite(), await freePort()];
const flags = ["--cgi", "--cgi-timeout", "5", "--upload", "--status", "--routes", `${top}/routes.mjs`];
const server = await startServer(["node", "--expose-gc", BIN, String(port), `${top}/site`, ...flags], port, {
  TMPDIR: `${top}/temp`,
});
try {
  await delay(500);
  const before = resources(server, top);
  const memory = [await settle(server, top, before)];
  console.log("at the start:", before, memory[0]);
  for (let round = 1; round <= ROUNDS; round++) {
    console.log(`round ${round}:`, await load(server, top));
    memory.push(await settle(server, top, before));
    console.log("afterwards:", before, memory[round]);
  }
  // The first round loads and compiles code and fills caches, which are meant to stay.
  ok(memory[ROUNDS].heap < memory[1].heap + HEAP_SLACK_MB, "the heap grew");
  ok(memory[ROUNDS].resident < memory[1].resident * RESIDENT_SLACK, "resident memory grew");
  console.log("passed");
} finally {
  await server.stop();
  rmSync(top, { recursive: true });
}
