// LOCK and UNLOCK, RFC 4918 sections 9.10 and 9.11.
import { Readable } from "node:stream";
import { wayTo } from "../changes/destination.js";
import { writeError } from "../changes/disk-refusals.js";
import { publish } from "../changes/publish.js";
import { discard, stage } from "../changes/staging.js";
import { HttpError } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { Conditions, rootHref } from "./conditions.js";
import { activeLock, lockInfoIn, lockReply, secondsAskedFor } from "./lock-xml.js";
import { resourceAt } from "./resource.js";
import { changeablePlace, checkWriter, depthOf, noFolder, rulesFor, type Share } from "./share.js";
import { readXml } from "./xml-body.js";
import { failedCondition } from "./xml-reply.js";

export async function lock(request: Request, share: Share): Promise<Reply> {
  const { tree, locks } = share;
  checkWriter(request, share);
  const body = await readXml(request, "lockinfo");
  const conditions = new Conditions(request, share);
  await conditions.checkIf();
  if (!body) return refresh(request, conditions, share);
  const isDeep = depthOf(request, ["0", "infinity"]) === "infinity";
  const root = resourceAt(tree, request.path);
  const terms = { ...lockInfoIn(body), root, isDeep, user: request.user };
  const folder = root.stats ? undefined : folderForNewFile(request, conditions, share);
  if (root.stats) changeablePlace(request, share);
  const conflict = locks.conflictWith(terms);
  if (conflict) return failedCondition(423, "no-conflicting-lock", rootHref(conflict, request, share));
  // Taken before the file is made, so that of two that race, one is refused.
  const taken = locks.add(terms, secondsAskedFor(request));
  try {
    if (folder !== undefined) await makeEmptyFile(folder, request, share);
  } catch (error) {
    locks.remove(taken);
    throw writeError(error);
  }
  return lockReply(root.stats ? 200 : 201, activeLock(taken, request, share), taken.token);
}

function folderForNewFile(request: Request, conditions: Conditions, share: Share): string {
  const { parent, newFolders } = wayTo(request.path, rulesFor(request, share));
  if (newFolders.length > 0) throw noFolder();
  conditions.checkFolderOf(request.path);
  return parent.path;
}

/** Section 7.3: locking a free name makes an empty file, which stays. */
async function makeEmptyFile(folder: string, request: Request, share: Share): Promise<void> {
  const path = await stage(folder, Readable.from([]));
  try {
    await publish([{ urlPath: request.path, path, keepsBoth: false }], {
      ...rulesFor(request, share),
      overwrite: false,
    });
    share.additions.note(resourceAt(share.tree, request.path), request);
  } finally {
    discard(path);
  }
}

function refresh(request: Request, conditions: Conditions, share: Share): Reply {
  if (conditions.tokens.size === 0) throw new HttpError(400, "A LOCK needs a body, or a lock's token in an If header.");
  const held = share.locks.on(resourceAt(share.tree, request.path)).find((one) => conditions.holds(one));
  if (!held) return failedCondition(412, "lock-token-matches-request-uri");
  held.renew(secondsAskedFor(request));
  return lockReply(200, activeLock(held, request, share));
}

export function unlock(request: Request, share: Share): Reply {
  checkWriter(request, share);
  // Explorer leaves out the brackets.
  const token = String(request.headers["lock-token"] ?? "").replace(/^<(.*)>$/, "$1");
  if (token === "") throw new HttpError(400, "An UNLOCK needs a Lock-Token header.");
  const held = share.locks.on(resourceAt(share.tree, request.path)).find((one) => one.token === token);
  if (!held) return failedCondition(409, "lock-token-matches-request-uri");
  if (held.terms.user !== request.user) throw new HttpError(403, "Only the account that took a lock can release it.");
  share.locks.remove(held);
  return { status: 204, headers: {} };
}
