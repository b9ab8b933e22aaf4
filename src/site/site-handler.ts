import type { FileReplies } from "../files/file-replies.js";
import { type FolderPlace, forbidden, type Refusal, type ScriptPlace } from "../files/place.js";
import type { Tree } from "../files/tree.js";
import type { Handler, Outcome } from "../http/handler.js";
import { allowOnly, FILE_METHODS, problem } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import { queryOf, type Request } from "../http/request.js";
import type { ListingSettings } from "../listing/listing.js";
import type { Resolved, Resolver } from "./resolve.js";

export interface SiteParts {
  readonly tree: Tree;
  readonly resolve: Resolver;
  readonly files: FileReplies;
  /** Undefined when listings are off. */
  readonly listing: ListingSettings | undefined;
  readonly runScript: ((script: ScriptPlace, request: Request) => Outcome) | undefined;
  readonly debug: boolean;
}

/** Answers for whatever a path names: a script, a file or a folder. */
export function siteHandler(parts: SiteParts): Handler {
  return (request: Request): Outcome => {
    const place = folderAskedFor(request, parts) ?? parts.resolve(request.path);
    if (request.lacksSlash && request.isRead && place.kind !== "missing") return redirectTo("/", request);
    if (place.kind === "script") return parts.runScript?.(place, request);
    if (place.kind === "refused") return refuse(place, request, parts.debug);
    if (!request.isRead || place.kind === "missing") return undefined;
    if (place.kind === "file") return parts.files.replyFor(place, request.lifetime);
    return place.kind === "folder" ? folderReply(place, request, parts) : redirectTo(place.path, request);
  };
}

/** `?zip` means the folder, even where an index page stands in for its listing. An index script keeps its queries. */
function folderAskedFor(request: Request, { tree, resolve, listing }: SiteParts): Resolved | undefined {
  if (!listing || !request.isRead || request.target.search !== "?zip") return undefined;
  const place = tree.locate(request.path);
  return place.kind === "folder" && resolve(request.path).kind === "file" ? place : undefined;
}

async function folderReply(folder: FolderPlace, request: Request, parts: SiteParts): Promise<Reply | undefined> {
  const { tree, listing, debug } = parts;
  if (folder.zone !== "plain") return refuse(forbidden("CGI folders are never listed"), request, debug);
  if (!listing) {
    request.lifetime.note = "this folder has no index page, and listings are off; leave out --no-listing to list it";
    return undefined;
  }
  if (queryOf(request).has("zip")) return (await import("../listing/zip.js")).zipReply(tree, folder, request);
  return (await import("../listing/listing.js")).listingReply(tree, folder, request, listing);
}

function refuse({ status, why }: Refusal, request: Request, debug: boolean): Reply | undefined {
  request.lifetime.note = why;
  return status === 404 ? undefined : problem(status, { diagnosis: debug ? why : undefined });
}

/** The path is normalised and encoded afresh, so no target can make this leave the site. */
export function redirectTo(path: string, request: Request): Reply {
  // Browsers keep a 301 for good unless told otherwise, and the next folder served on this port may differ.
  return {
    status: 301,
    headers: { Location: request.urlFor(path) + request.target.search, "Cache-Control": "no-cache" },
  };
}

/** Answers when nothing else has. */
export function lastResort(takesUploads: boolean): Handler {
  const allowed = takesUploads ? `${FILE_METHODS}, PUT` : FILE_METHODS;
  const advice = takesUploads ? { message: "To upload, POST a form to a folder that exists, or PUT a file." } : {};
  return (request: Request): Reply | undefined => {
    if (request.canPassOn) return undefined;
    return request.isRead ? problem(404) : allowOnly(allowed, request.method, advice);
  };
}
