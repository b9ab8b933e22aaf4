import { reasonOf, UsageError } from "../base/errors.js";
import type { FileReplies } from "../files/file-replies.js";
import type { Tree } from "../files/tree.js";
import { after, changingReplies, type Outcome, type Wrapper } from "../http/handler.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";

/** Gives the page for a status, if there is one. */
export type PageSource = (reply: Reply, request: Request) => Outcome;

/** Replaces the server's own error pages. Headers that the status needs, such as Allow, are kept. */
export function errorPages(source: PageSource): Wrapper {
  return changingReplies((reply: Reply, request: Request): Outcome => {
    if (!reply.problem || reply.problem.isDiagnosis) return reply;
    return after(source(reply, request), (page: Reply | undefined): Reply => {
      return page ? { status: page.status, headers: { ...reply.headers, ...page.headers }, body: page.body } : reply;
    });
  });
}

/** The pages that were named, and otherwise a 404.html at the top of the site. */
export function errorPageFiles(pages: ReadonlyMap<number, string>, tree: Tree, files: FileReplies): PageSource {
  for (const [status, path] of pages) {
    const place = tree.locateOnDisk(path);
    if (place.kind === "file" || place.kind === "missing") continue;
    const fault = `${path} is a script or one of the server's own files, and its source must not be sent`;
    throw new UsageError(`${fault}; give --error-page ${status} a plain file, such as an HTML page`);
  }
  return async ({ status }: Reply, request: Request): Promise<Reply | undefined> => {
    const path = pages.get(status);
    if (path === undefined && status !== 404) return undefined;
    try {
      const place = path === undefined ? tree.locate("/404.html", request) : tree.locateOnDisk(path);
      if (place.kind !== "file") return undefined;
      const { headers, body } = await files.replyFor(place, request.lifetime);
      return { status, headers: { "Content-Type": headers["Content-Type"] ?? "text/html" }, body };
    } catch (error) {
      request.lifetime.note = `cannot read the page for ${status}: ${reasonOf(error)}`;
      return undefined;
    }
  };
}
