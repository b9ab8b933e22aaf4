import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { attempt, ignore } from "../../base/errors.js";
import { platform } from "../../base/platform.js";
import { isRunning } from "../../base/processes.js";
import { within } from "../../base/wait.js";
import type { Exit, Launch } from "../run.js";

const KILL_AFTER_MILLISECONDS = 1000;
const TASKKILL_MILLISECONDS = 3000;
const CHECK_EVERY_MILLISECONDS = 20;

/** cmd.exe would act on & or % in a script's name, but reads a variable's value only once, and here inside quotes. */
export const BATCH_FILE_WORD = '""%SCRIPT_FILENAME%""';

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
    // cmd.exe has its own rules for quotes, and is only ever given fixed text.
    const windowsVerbatimArguments = args.at(-1) === BATCH_FILE_WORD;
    const options = { cwd, env, ...account, detached: platform.isUnix, windowsHide: true, windowsVerbatimArguments };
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

/** Ends a child and whatever it has started. */
export function stopChild(child: ChildProcess, patience?: number): Promise<void> {
  return platform.isUnix ? stopGroup(child.pid ?? Number.NaN, patience) : stopTree(child);
}

/** TERM, and KILL for whatever is still there when the patience has run out. */
export async function stopGroup(leader: number, patience: number = KILL_AFTER_MILLISECONDS): Promise<void> {
  attempt((): true => process.kill(-leader, "SIGTERM"));
  const deadline = Date.now() + patience;
  while (isRunning(-leader) && Date.now() < deadline) await delay(CHECK_EVERY_MILLISECONDS);
  if (isRunning(-leader)) attempt((): true => process.kill(-leader, "SIGKILL"));
}

/** Only taskkill can end what a script has started. If it fails, the script itself is ended all the same. */
async function stopTree(script: ChildProcess): Promise<void> {
  // Windows soon gives the number of a process that has ended to another.
  if (script.exitCode !== null || script.signalCode !== null) return;
  const taskkill = join(process.env.SystemRoot ?? "C:\\Windows", "System32", "taskkill.exe");
  const child = spawn(taskkill, ["/pid", String(script.pid), "/t", "/f"], { stdio: "ignore", windowsHide: true });
  await within(TASKKILL_MILLISECONDS, once(child, "exit").catch(ignore));
  script.on("error", ignore).kill("SIGKILL");
}
