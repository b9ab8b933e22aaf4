import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const BIN = fileURLToPath(new URL("../bin/serve-dir.js", import.meta.url));

// Node would read these at every start, and that is not what is being measured.
const { NODE_EXTRA_CA_CERTS: _certificates, NODE_OPTIONS: _options, ...ENVIRONMENT } = process.env;

export async function capture([program, ...args]) {
  return (await promisify(execFile)(program, args, { maxBuffer: 2 ** 26 })).stdout;
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

function isListening(portOrPath) {
  const socket = typeof portOrPath === "number" ? connect(portOrPath, "127.0.0.1") : connect(portOrPath);
  const connected = once(socket, "connect").then(Boolean, () => false);
  return connected.finally(() => socket.destroy());
}

/** Starts a server, and resolves once it accepts connections. */
export async function startServer([program, ...args], port, env = {}) {
  const startedAt = performance.now();
  const child = spawn(program, args, { stdio: "ignore", env: { ...ENVIRONMENT, ...env } });
  const exited = once(child, "exit");
  while (!(await isListening(port))) {
    if (child.exitCode !== null)
      throw new Error(`could not start: ${program} ${args.join(" ")}; see docs/performance.md`);
    await delay(1);
  }
  const stop = () => child.kill() && exited;
  return { child, port, url: `http://127.0.0.1:${port}`, startTime: performance.now() - startedAt, stop };
}

/** A figure from /proc/<pid>/status, in megabytes. */
export function memoryOf(pid, field) {
  return (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) * 1024) / 1e6;
}
