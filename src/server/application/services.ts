// What every handler and wrapper may need, made from the settings.

import type { Log } from "../../base/log.js";
import { FileReplies } from "../../files/file-replies.js";
import { type Mount, type Runner, translate } from "../../files/place.js";
import { ScriptRules } from "../../files/script-rules.js";
import { Tree } from "../../files/tree.js";
import type { Settings } from "../options/declarations.js";
import { appPrograms, cgiUrls, daemonFiles } from "../options/implied.js";

export interface Services {
  readonly settings: Settings;
  readonly tree: Tree;
  readonly files: FileReplies;
  readonly log: Log;
}

/** `otherPrivateFiles` are those that the settings do not name, such as the config file. */
export async function createTree(settings: Settings, otherPrivateFiles: readonly string[], log: Log): Promise<Tree> {
  const { directory, mount, dotfiles, followSymlinks, tlsCert, tlsKey, tlsPasswordFile, logFile, routes, daemon } =
    settings;
  const mounts = [["", directory] as const, ...new Map(mount)].map(([url, folder]): Mount => ({ url, folder }));
  const named = [
    tlsKey,
    tlsCert,
    tlsPasswordFile,
    logFile,
    routes,
    ...Object.values(daemon ? daemonFiles(daemon) : {}),
  ];
  const privateFiles = [...named.filter((path): path is string => typeof path === "string"), ...otherPrivateFiles];
  const scripts = new ScriptRules(cgiFolders(settings, mounts), runners(settings), appPrograms(settings));
  const htaccess =
    scripts.extensions.length > 0
      ? new (await import("../../files/htaccess.js")).HtaccessFiles(directory, settings.php, log)
      : undefined;
  return new Tree({ mounts, scripts, htaccess, dotfiles, followSymlinks, privateFiles: [...new Set(privateFiles)] });
}

function cgiFolders(settings: Settings, mounts: readonly Mount[]): Mount[] {
  const given = new Map(settings.cgiDir);
  return cgiUrls(settings).map((url: string): Mount => ({ url, folder: given.get(url) ?? translate(mounts, url) }));
}

function runners({ cgiExt, fastcgi, php }: Settings): Map<string, Runner> {
  const all = new Map<string, Runner>();
  for (const [extension, command] of cgiExt)
    all.set(extension, command ? { kind: "interpreter", command } : { kind: "direct" });
  if (php) all.set(".php", { kind: "php" });
  for (const [extension, address] of fastcgi) all.set(extension, { kind: "fastcgi", address });
  return all;
}

export function createFileReplies({ mime, contentType, cache, watch }: Settings): FileReplies {
  // A reload would show nothing new if the browser could keep its files.
  const cacheControl = cache === undefined || watch ? "no-cache" : `max-age=${cache}`;
  return new FileReplies({ overrides: new Map(mime), unknownType: contentType, cacheControl });
}
