import type { Handler, Outcome } from "../http/handler.js";
import type { Field } from "../http/headers.js";
import { type Message, Request } from "../http/request.js";
import { below, parseTarget } from "../http/target.js";
import { ScriptFailure } from "./run.js";

const MAX_HOPS = 10;
const ABOUT_THE_BODY = /^(content-.*|transfer-encoding|expect)$/i;
const CONDITION = /^(if-.*|range)$/i;

/** How many local redirects led to a request. */
const hopCounts = new WeakMap<Request, number>();

/** RFC 3875 section 6.2.2: answers as if the client had asked for `location` with GET. */
export function followLocally(location: string, request: Request, dispatch: Handler): Outcome {
  const hops = hopCounts.get(request) ?? 0;
  if (hops >= MAX_HOPS) {
    throw new ScriptFailure(`is in a loop of over ${MAX_HOPS} local redirects; check its Location header`);
  }
  const parsed = parseTarget(location);
  const target = parsed && below(parsed, request.base);
  // Outside our prefix, the path is some other server's to answer.
  if (!target) return { status: 302, headers: { Location: location } };
  const { base, scheme, host, user, namesAccount, forwarded } = request;
  const next = new Request(withoutBody(request), target, request.lifetime);
  hopCounts.set(next, hops + 1);
  return dispatch(Object.assign(next, { base, scheme, host, user, namesAccount, forwarded }));
}

function withoutBody({ message, isRead }: Request): Message {
  const isKept = ([name]: readonly [string, unknown]): boolean =>
    !ABOUT_THE_BODY.test(name) && (isRead || !CONDITION.test(name));
  const { url, protocol, endpoints, isSecure, hostCount } = message;
  return {
    url,
    protocol,
    endpoints,
    isSecure,
    hostCount,
    method: "GET",
    headers: Object.fromEntries(Object.entries(message.headers).filter(isKept)),
    hasBody: false,
    canUpgrade: false,
    fields: (): Field[] => message.fields().filter(isKept),
    openBody: message.openBody.bind(message),
  };
}
