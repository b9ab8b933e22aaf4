import { asGet, derivedRequest, hopsTo } from "../http/derived-request.js";
import type { Handler, Outcome } from "../http/handler.js";
import type { Request } from "../http/request.js";
import { below, parseTarget } from "../http/target.js";
import { ScriptFailure } from "./run.js";

const MAX_HOPS = 10;

/** RFC 3875 section 6.2.2: answers as if the client had asked for `location` with GET. */
export function followLocally(location: string, request: Request, dispatch: Handler): Outcome {
  if (hopsTo(request) >= MAX_HOPS) {
    throw new ScriptFailure(`is in a loop of over ${MAX_HOPS} local redirects; check its Location header`);
  }
  const parsed = parseTarget(location);
  const target = parsed && below(parsed, request.base);
  // Outside our prefix, the path is some other server's to answer.
  if (!target) return { status: 302, headers: { Location: location } };
  return dispatch(derivedRequest(request, target, asGet(request.message, request.isRead)));
}
