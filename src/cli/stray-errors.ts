import { stackOf } from "../base/errors.js";
import { type Log, logLines } from "../base/log.js";

/** A stray promise or callback, in a routes module or in our own code, must not take the whole site down. */
export function surviveStrayErrors(log: Log): void {
  process.on("uncaughtException", (error: unknown): void => logLines(log, "error", `uncaught: ${stackOf(error)}`));
}
