import { stackOf } from "../base/errors.js";
import { type Log, logLines } from "../base/log.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import type { PageSource } from "../site/error-pages.js";
import type { ErrorHandler } from "./api.js";
import type { RouterSettings } from "./router.js";
import { toReply } from "./user-reply.js";
import { userRequest } from "./user-request.js";

/** Asks the user's `onError` for each page. If that fails too, the default page stands. */
export function pagesFromHandler(onError: ErrorHandler, settings: RouterSettings, log: Log): PageSource {
  return async ({ status, problem }: Reply, request: Request): Promise<Reply | undefined> => {
    try {
      const answer = await onError(
        { status, message: problem?.message ?? "" },
        userRequest(request, {}, settings.maxBody),
      );
      return await toReply(answer, request, settings, status);
    } catch (error) {
      logLines(log, "error", stackOf(error));
      return undefined;
    }
  };
}
