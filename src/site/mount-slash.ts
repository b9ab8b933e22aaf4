// Express shows a middleware the same path, `/`, for its mount path with and without the closing slash.
import type { Handler, Outcome } from "../http/handler.js";
import type { Request } from "../http/request.js";
import { redirectTo } from "./redirect.js";
import type { Resolver } from "./resolve.js";

const lackingSlash = new WeakSet<Request>();

export function noteMissingSlash(request: Request): void {
  lackingSlash.add(request);
}

/** Adds the slash, without which the page's relative links would point one level too high. */
export function mountSlashRedirect(resolve: Resolver): Handler {
  return (request: Request): Outcome => {
    const isDue = request.isRead && lackingSlash.has(request) && resolve(request.path, request).kind !== "missing";
    return isDue ? redirectTo("/", request) : undefined;
  };
}
