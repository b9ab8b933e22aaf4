import type { FileReplies } from "../files/file-replies.js";
import { after, type Handler, type Outcome } from "../http/handler.js";
import { varyingBy } from "../http/headers.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import type { Resolver } from "./resolve.js";

/** Browsers say what a request is for. Others are judged by what they accept. */
function isNavigation({ headers, path }: Request): boolean {
  const wantsPage = headers.accept?.includes("text/html") ?? false;
  const destination = headers["sec-fetch-dest"];
  if (destination !== undefined) return /^(document|i?frame)$/.test(String(destination));
  return wantsPage && !/\.(m?js|css|map|json|wasm|png|jpe?g|gif|svg|webp|avif|ico|woff2?)$/i.test(path);
}

/** Answers a navigation that nothing else has taken with the site's index page. */
export function spaFallback(resolve: Resolver, files: FileReplies): Handler {
  return (request: Request): Outcome => {
    const index = request.isRead && isNavigation(request) ? resolve("/", request) : undefined;
    if (index?.kind !== "file" || resolve(request.path, request).kind === "refused") return undefined;
    return after(files.replyFor(index, request.lifetime), (reply: Reply): Reply => {
      return { ...reply, headers: varyingBy(varyingBy(reply.headers, "Accept"), "Sec-Fetch-Dest") };
    });
  };
}
