import { ignore } from "../base/errors.js";

export type DaemonReport = { readonly banner: string } | { readonly error: string };

/** In the environment of the detached process. */
export const DAEMON_MARK = "SERVE_DIR_IS_DAEMON";

export const isDaemon: boolean = process.env[DAEMON_MARK] !== undefined;
delete process.env[DAEMON_MARK];

/** Tells the command that started this daemon how the start went, and lets it go. */
export async function reportToStarter(report: DaemonReport): Promise<void> {
  if (!process.connected) return;
  await new Promise((resolve): unknown => process.send?.(report, undefined, undefined, resolve));
  process.on("error", ignore).disconnect();
}
