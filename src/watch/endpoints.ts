// Live reload. Each page asks, a few times a second, whether the files that it uses have changed. So the server keeps
// no watchers and no state, no connection is held open, and renames, rebuilds and restarts need no special care.

import type { Stats } from "node:fs";
import { attempt } from "../base/errors.js";
import { browserFile, nodeCrypto } from "../base/lazy.js";
import { MIB } from "../base/size.js";
import { targetStats, versionOf } from "../files/disk.js";
import type { Tree } from "../files/tree.js";
import type { Handler, Outcome } from "../http/handler.js";
import { HttpError } from "../http/problem.js";
import { bodyOf, collect, jsonReply, type Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { readBody } from "../http/request-body.js";
import { below, parseTarget } from "../http/target.js";
import type { Resolved, Resolver } from "../site/resolve.js";

export interface WatchSettings {
  readonly tree: Tree;
  readonly resolve: Resolver;
  readonly spa: boolean;
  readonly routesFile: () => Promise<Stats | undefined> | undefined;
}

/** `age` is how many milliseconds ago the file changed, which shows an edit that came before the first question. */
type Stamp = { readonly version: string; readonly age: number } | null;

export const RELOAD_SCRIPT_PATH = "/.serve-dir/reload.js";
const CHANGES_PATH = "/.serve-dir/changes";
const MAX_PATHS = 2000;
const script = browserFile("reload.js");

export function watchEndpoints(settings: WatchSettings): Handler {
  return (request: Request): Outcome => {
    if (request.path !== RELOAD_SCRIPT_PATH && request.path !== CHANGES_PATH) return undefined;
    request.lifetime.isRoutine = true;
    if (request.path === CHANGES_PATH) return changes(request, settings);
    const headers = { "Content-Type": "text/javascript; charset=utf-8", "Cache-Control": "no-cache" };
    return { status: 200, headers, body: bodyOf(script()) };
  };
}

/** The body lists URL paths, one to a line, with the page's own first. An empty line stands for the routes module. */
async function changes(request: Request, settings: WatchSettings): Promise<Reply> {
  const paths = (await collect(readBody(request, { bytes: MIB }))).toString("latin1").split("\n");
  if (paths.length > MAX_PATHS) throw new HttpError(413, `At most ${MAX_PATHS} paths can be watched.`);
  const page = parseTarget(paths[0] ?? "");
  const mayReadPage = !settings.tree.refusalToRead((page && below(page, request.base))?.path ?? "/", request);
  const routes = mayReadPage ? await settings.routesFile() : undefined;
  const stamps = paths.map((path: string, index: number): Stamp => {
    const parsed = parseTarget(path);
    const target = parsed && below(parsed, request.base);
    if (!target) return stampOf(path === "" ? routes : undefined);
    return stampOf(
      statsAt(target.path, request, settings) ??
        (settings.spa && index === 0 ? statsAt("/", request, settings) : undefined),
    );
  });
  return jsonReply({ stamps });
}

function statsAt(path: string, request: Request, { resolve }: WatchSettings): Stats | undefined {
  const place = attempt((): Resolved => resolve(path, request));
  return place && "url" in place ? (place.stats ?? targetStats(place.path)) : undefined;
}

function stampOf(stats: Stats | undefined): Stamp {
  if (!stats) return null;
  const version = nodeCrypto().createHash("sha256").update(versionOf(stats)).digest("base64url").slice(0, 12);
  return { version, age: Date.now() - stats.ctimeMs };
}
