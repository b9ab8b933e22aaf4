import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { attempt, ignore } from "../../base/errors.js";
import { isRunning } from "../../base/processes.js";
import type { Exit, Launch } from "../run.js";

const IS_WINDOWS = process.platform === "win32";
const KILL_AFTER_MILLISECONDS = 1000;
const CHECK_EVERY_MILLISECONDS = 20;

export interface Spawned {
  readonly child: ChildProcess;
  readonly pid: number;
  readonly exit: Promise<Exit>;
}

/** Starts a script as the leader of a new process group. */
export async function spawnScript(launch: Launch, stdout: number | "pipe", stderr: number | "pipe"): Promise<Spawned> {
  const { program, args, cwd, env, account, input } = launch;
  const stdin = typeof input === "string" ? openSync(input, "r") : input ? "pipe" : "ignore";
  try {
    const options = { cwd, env, ...account, detached: !IS_WINDOWS, windowsHide: true };
    const child = spawn(program, args, { ...options, stdio: [stdin, stdout, stderr] });
    if (child.pid === undefined) throw (await once(child, "error"))[0];
    child.stdin?.on("error", ignore).end(input);
    const exit = new Promise<Exit>((resolve): void => {
      child.once("exit", (code: number | null, signal: string | null): void => resolve({ code, signal }));
    });
    return { child, pid: child.pid, exit };
  } finally {
    if (typeof stdin === "number") closeSync(stdin);
  }
}

/** TERM, and KILL for whatever is still there when the patience has run out. */
export async function stopGroup(leader: number, patience: number = KILL_AFTER_MILLISECONDS): Promise<void> {
  if (IS_WINDOWS) {
    await once(spawn("taskkill", ["/pid", String(leader), "/t", "/f"], { stdio: "ignore" }), "exit").catch(ignore);
    return;
  }
  attempt((): true => process.kill(-leader, "SIGTERM"));
  const deadline = Date.now() + patience;
  while (isRunning(-leader) && Date.now() < deadline) await delay(CHECK_EVERY_MILLISECONDS);
  if (isRunning(-leader)) attempt((): true => process.kill(-leader, "SIGKILL"));
}
