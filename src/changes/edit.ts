// DELETE, MKCOL, MOVE and COPY, with the headers and statuses of RFC 4918.

import { ignore } from "../base/errors.js";
import { allowsWrite, isConditional } from "../http/conditional.js";
import type { Handler, Outcome } from "../http/handler.js";
import { FILE_METHODS, HttpError, problem } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { below, parseTarget, splitHost } from "../http/target.js";
import { isShown } from "../listing/entries.js";
import { resolveForWrite } from "../site/resolve.js";
import type { WriteRules } from "./destination.js";
import { writeError } from "./disk-refusals.js";
import { copy, makeFolder, move, remove } from "./operations.js";
import { refuseOtherSites } from "./other-sites.js";
import type { Subject } from "./survey.js";
import { subjectAt } from "./survey.js";
import type { UploadSettings } from "./upload.js";

type Rules = UploadSettings & WriteRules;

export function editHandler(settings: UploadSettings, methods: readonly string[]): Handler {
  // One at a time, so that no change can undo what another has checked.
  let queue: Promise<unknown> = Promise.resolve();
  return (request: Request): Outcome => {
    if (!methods.includes(request.method)) return undefined;
    if (resolveForWrite(settings.resolve, request.path, request).kind === "script") return undefined;
    refuseOtherSites(request, settings.trustedOrigins);
    const done = queue.then(() =>
      request.lifetime.hasEnded ? problem(503) : edit(request, { ...settings, visitor: request }),
    );
    queue = done.catch(ignore);
    return done.catch((error: unknown): never => {
      throw writeError(error);
    });
  };
}

async function edit(request: Request, rules: Rules): Promise<Reply> {
  const { method, headers } = request;
  // Some clients send the fragment, and it must not be the folder before it that goes.
  if (request.message.url.replace(/\?.*/s, "").includes("#")) throw new HttpError(400, "Write # in a path as %23.");
  await rules.guardFor?.(request).checkRequest();
  const url = request.path.replace(/\/$/, "");
  if (method === "MKCOL") return newFolder(url, request, rules);
  const subject = subjectAt(url, rules);
  if (!subject) throw new HttpError(404, "There is nothing of this name.");
  await checkPreconditions(subject, request, rules);
  const depth = String(headers.depth ?? "infinity").toLowerCase();
  const isShallow = subject.place.kind === "folder" && depth !== "infinity";
  if (isShallow && (method !== "COPY" || depth !== "0"))
    throw new HttpError(400, "A folder is taken whole. Leave out Depth.");
  if (method === "DELETE") return remove(subject, rules).then(() => ({ status: 204, headers: {} }));
  const transfer = {
    from: subject,
    to: destinationHeader(request).replace(/\/$/, ""),
    mayReplace: mayReplace(request),
  };
  const hasReplaced = await (method === "MOVE" ? move(transfer, rules) : copy(transfer, isShallow, rules));
  return { status: hasReplaced ? 204 : 201, headers: { Location: request.urlFor(transfer.to) } };
}

async function newFolder(url: string, request: Request, rules: Rules): Promise<Reply> {
  const { message, headers } = request;
  if (message.hasBody && headers["content-length"] !== "0") throw new HttpError(415, "MKCOL takes no body.");
  const isThere = isShown(rules.tree.locate(url || "/", request));
  if (isThere) return problem(405, { message: "This already exists.", headers: { Allow: FILE_METHODS } });
  await makeFolder(url, rules);
  return { status: 201, headers: { Location: request.urlFor(`${url}/`) } };
}

async function checkPreconditions({ place }: Subject, { headers, lifetime }: Request, { files }: Rules): Promise<void> {
  if (!isConditional(headers)) return;
  const current = place.kind === "file" ? await files.replyFor(place, lifetime) : { status: 200, headers: {} };
  if (!allowsWrite(headers, current)) throw new HttpError(412, "It is not as the request expects.");
}

function mayReplace({ headers: { overwrite = "T" } }: Request): boolean {
  if (!/^[tf]$/i.test(String(overwrite))) throw new HttpError(400, "Overwrite must be T or F.");
  return /t/i.test(String(overwrite));
}

/** The decoded path in the site. */
export function destinationHeader(request: Request): string {
  const given = String(request.headers.destination ?? "");
  const target = given.includes("#") ? undefined : parseTarget(given);
  if (!target) throw new HttpError(400, "Give the new path in a Destination header, percent-encoded.");
  // The port is not compared, since a proxy in front often changes it.
  const isOurs =
    target.authority === undefined ||
    splitHost(target.authority.replace(/.*@/, "")).name === splitHost(request.host).name;
  const inside = isOurs ? below(target, request.base) : undefined;
  if (!inside) throw new HttpError(502, "The destination is not in this site.");
  return inside.path;
}
