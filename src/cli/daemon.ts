// --daemon: the command starts itself again, detached, and waits to hear how that went.

import { spawn } from "node:child_process";
import { closeSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { attempt, errorCode, reasonOf, SetupError } from "../base/errors.js";
import { makeFolders } from "../base/folders.js";
import { isRunning } from "../base/processes.js";
import { openLog } from "../server/logging/writer.js";
import { daemonFiles } from "../server/options/implied.js";
import { DAEMON_MARK, type DaemonReport } from "./daemon-report.js";

/** Gives the daemon's banner once it is listening, or throws its error. */
export async function startDaemon(folder: string, inheritedSockets: readonly number[]): Promise<string> {
  if (inheritedSockets.length > 0) throw new SetupError("socket activation needs no --daemon; leave it out");
  const files = daemonFiles(folder);
  attempt((): void => makeFolders(folder));
  const log = openLog(files.log);
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    env: { ...process.env, [DAEMON_MARK]: "1" },
    // "ignore" would need /dev/null, which a container may lack.
    stdio: ["pipe", log, log, "ipc"],
    detached: true,
    windowsHide: true,
  });
  closeSync(log);
  child.stdin?.destroy();
  const report = await new Promise<DaemonReport>((resolve, reject): void => {
    child.once("message", resolve).once("error", reject);
    child.once("close", (): void => resolve({ error: `the daemon ended before it was listening; see ${files.log}` }));
  });
  if ("error" in report) throw new SetupError(report.error);
  child.unref();
  return `${report.banner}  Running as process ${child.pid}, with its pid file and log in ${folder}\n`;
}

/** Writes the pid file, unless a living process holds it, and has it removed at exit. */
export function claimPidFile(folder: string): void {
  const path = daemonFiles(folder).pid;
  const read = (): string | undefined => attempt((): string => readFileSync(path, "utf8"));
  const stale = read();
  const earlier = Number(stale);
  if (earlier > 0 && earlier !== process.pid && isRunning(earlier) && !isAnotherProgram(earlier)) {
    throw new SetupError(`a daemon is already running as process ${earlier}; stop it, or remove ${path} if it is not`);
  }
  try {
    if (stale !== undefined) rmSync(path, { force: true });
    writeFileSync(path, `${process.pid}\n`, { flag: "wx" });
  } catch (error) {
    const reason = errorCode(error) === "EEXIST" ? "another daemon has just taken it" : reasonOf(error);
    throw new SetupError(`cannot write ${path}: ${reason}; give --daemon another folder`, error);
  }
  process.once("exit", (): void => {
    if (Number(read()) === process.pid) rmSync(path, { force: true });
  });
}

/** After a crash and a reboot, the id in a pid file may belong to anything. Linux can tell. */
function isAnotherProgram(pid: number): boolean {
  return attempt((): boolean => !readFileSync(`/proc/${pid}/cmdline`, "latin1").includes("serve-dir")) ?? false;
}
