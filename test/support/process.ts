import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { vi } from "vitest";
import { atEnd } from "./cleanup";

/** Starts a program, which is stopped when the test file ends. */
export function launch(program, args, { env, input, ...options } = {}) {
  const child = spawn(program, args, { ...options, env: { ...process.env, ...env } });
  const changes = new EventEmitter().setMaxListeners(0);
  const running = { child, stdout: "", stderr: "", hasEnded: false };
  for (const name of ["stdout", "stderr"]) {
    child[name]?.setEncoding("utf8").on("data", (text) => {
      running[name] += text;
      changes.emit("change");
    });
  }
  child.stdin?.on("error", () => {}).end(input);
  const ended = once(child, "close").then(([status, signal]) => {
    running.hasEnded = true;
    changes.emit("change");
    return { status, signal, stdout: running.stdout, stderr: running.stderr };
  });
  const stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return ended;
  };
  /** Waits until the output matches, and gives the match. */
  async function printed(name, pattern) {
    const timeout = AbortSignal.timeout(30_000);
    while (!pattern.test(running[name])) {
      if (running.hasEnded || timeout.aborted) throw new Error(`no ${pattern} in: ${running.stdout}${running.stderr}`);
      await once(changes, "change", { signal: timeout }).catch(() => {});
    }
    return pattern.exec(running[name]);
  }
  atEnd(stop);
  return Object.assign(running, { ended, stop, printed });
}

export const run = (program, args, options) => launch(program, args, options).ended;

/** Gives the output of a program that must succeed. */
export async function output(program, args, options) {
  const { status, stdout, stderr } = await run(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} exited with ${status}: ${stdout}${stderr}`);
  return stdout;
}

/** For states that raise no event, such as another process's end. */
export const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 });

/** An orphan that has ended may stay a zombie where nothing reaps it, and that counts as ended. */
export function isAlive(pid) {
  try {
    process.kill(Number(pid), 0);
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${Number(pid)}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** Listens on a free loopback port, until the test file ends. */
export async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  atEnd(() => {
    server.close();
    server.closeAllConnections?.();
  });
  return server.address().port;
}

/** For programs that cannot be given port 0. */
export async function freePort() {
  const server = createServer();
  const port = await listening(server);
  await once(server.close(), "close");
  return port;
}
