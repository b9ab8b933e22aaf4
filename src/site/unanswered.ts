import type { Handler } from "../http/handler.js";
import { allowOnly, FILE_METHODS, problem } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";

/** The 404 or 405 for a request that no handler took. */
export function refuseUnanswered(takesUploads: boolean, otherMethods: readonly string[]): Handler {
  const allowed = [FILE_METHODS, ...(takesUploads ? ["PUT"] : []), ...otherMethods].join(", ");
  const advice = takesUploads ? { message: "To upload, POST a form to a folder that exists, or PUT a file." } : {};
  return (request: Request): Reply | undefined => {
    if (request.canPassOn) return undefined;
    return request.isRead ? problem(404) : allowOnly(allowed, request.method, advice);
  };
}
