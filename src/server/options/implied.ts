// What follows from the settings.
import { join } from "node:path";
import { DEFAULT_CGI_URLS } from "../../files/script-rules.js";
import type { Settings } from "./declarations.js";

export function usesTls({ https, tlsCert }: Settings): boolean {
  return https || tlsCert !== undefined;
}

export function runsScripts({ cgi, cgiDir, cgiExt, fastcgi }: Settings): boolean {
  return cgi || cgiDir.length + cgiExt.length + fastcgi.length > 0;
}

/** FastCGI scripts are started by another server. */
export function startsScripts({ cgi, cgiDir, cgiExt }: Settings): boolean {
  return cgi || cgiDir.length + cgiExt.length > 0;
}

export function cgiUrls({ cgi, cgiDir }: Settings): readonly string[] {
  return cgiDir.length > 0 || !cgi ? cgiDir.map(([url]): string => url) : DEFAULT_CGI_URLS;
}

export function daemonFiles(folder: string): { readonly pid: string; readonly log: string } {
  return { pid: join(folder, "serve-dir.pid"), log: join(folder, "serve-dir.log") };
}
