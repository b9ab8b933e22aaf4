// Holds every change to the If header and to locks, whether it comes from a WebDAV client or from the page.
import { type ChangeGuard, checkWriteRule, isBlind, wayTo } from "../changes/destination.js";
import { destinationHeader } from "../changes/edit.js";
import type { Handler } from "../http/handler.js";
import type { Reply } from "../http/reply.js";
import { queryOf, type Request } from "../http/request.js";
import { Conditions } from "./conditions.js";
import { type Resource, resourceAt } from "./resource.js";
import { checkWriter, noFolder, rulesFor, type Share } from "./share.js";

export async function guardChange(request: Request, share: Share, change: Handler): Promise<Reply | undefined> {
  const { method, path } = request;
  // First, so that a stranger is asked for a password and not told of a lock.
  if (method !== "COPY") checkWriter(request, share);
  const conditions = new Conditions(request, share);
  await conditions.checkIf();
  if (method === "PUT") preparePut(request, conditions, share);
  const affected = checkEdit(request, conditions, share);
  for (const lock of conditions.heldLocks()) lock.keepDuring(request.lifetime);
  const reply = await change(request);
  if (!reply || reply.status >= 300) return reply;
  for (const resource of affected) share.locks.dropOrphans(resource);
  const isAddition = method === "PUT" || method === "MKCOL";
  if (isAddition && !mayGetOtherName(request, share)) share.additions.note(resourceAt(share.tree, path), request);
  return reply;
}

/** Gives what the change may take away. */
function checkEdit(request: Request, conditions: Conditions, share: Share): Resource[] {
  const { method, path } = request;
  if (method === "MKCOL") conditions.checkFolderOf(path);
  const removed = method === "DELETE" || method === "MOVE" ? [path] : [];
  const replaced = method === "COPY" || method === "MOVE" ? [destinationHeader(request)] : [];
  for (const one of replaced) checkWriteRule(one, rulesFor(request, share));
  for (const one of removed) conditions.checkFolderOf(one);
  for (const one of [...removed, ...replaced]) conditions.checkReplacing(one);
  return [...removed, ...replaced].map((one) => resourceAt(share.tree, one));
}

function preparePut(request: Request, conditions: Conditions, share: Share): void {
  const { path, headers } = request;
  const rules = rulesFor(request, share);
  // Someone who may not read is not told which folders exist.
  const makesFolders = queryOf(request).has("make-folders") || isBlind(path, rules);
  if (!makesFolders && wayTo(path, rules).newFolders.length > 0) throw noFolder();
  if (mayGetOtherName(request, share)) conditions.checkFolderOf(path);
  else conditions.checkWriting(path);
  // davfs2 locks a free name and then insists that it is still free, though its own lock has made a file there.
  const isOwnPlaceholder = share.additions.madeBy(resourceAt(share.tree, path), request) === "LOCK";
  if (isOwnPlaceholder && conditions.tokens.size > 0 && headers["if-none-match"] === "*")
    delete headers["if-none-match"];
}

function mayGetOtherName(request: Request, share: Share): boolean {
  return queryOf(request).has("keep-both") || isBlind(request.path, rulesFor(request, share));
}

/** An upload may take hours, and a form names its files as it goes, so each change asks again just before it is made. */
export function changeGuard(request: Request, share: Share): ChangeGuard {
  const conditions = new Conditions(request, share);
  const fillsOneName = request.method === "PUT" && !mayGetOtherName(request, share);
  return {
    checkRequest: () => conditions.checkIf().then(() => void checkEdit(request, conditions, share)),
    checkPath: (urlPath) => conditions.checkWriting(urlPath),
    mayReplace: ({ url, stats }) =>
      fillsOneName && stats.size === 0 && share.additions.madeBy(resourceAt(share.tree, url), request) !== undefined,
  };
}
