import { spawn } from "node:child_process";
import type { Log } from "../base/log.js";
import { platform } from "../base/platform.js";

export function openBrowser(url: string, log: Log): void {
  const [program, ...args] = process.env.BROWSER ? ([process.env.BROWSER] as const) : platform.browserOpener;
  const complain = (): void => log("warn", `could not open a browser with ${program}; visit ${url} yourself`);
  const child = spawn(program, [...args, url], { stdio: "ignore", detached: true });
  child.on("error", complain).on("exit", (code: number | null): void => (code ? complain() : undefined));
  child.unref();
}
