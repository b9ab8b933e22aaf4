import { spawn } from "node:child_process";
import type { Log } from "../base/log.js";

const OPENERS: Partial<Record<NodeJS.Platform, readonly string[]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

export function openBrowser(url: string, log: Log): void {
  const [program = "xdg-open", ...args] = process.env.BROWSER
    ? [process.env.BROWSER]
    : (OPENERS[process.platform] ?? []);
  const complain = (): void => log("warn", `could not open a browser with ${program}; visit ${url} yourself`);
  const child = spawn(program, [...args, url], { stdio: "ignore", detached: true });
  child.on("error", complain).on("exit", (code: number | null): void => (code ? complain() : undefined));
  child.unref();
}
