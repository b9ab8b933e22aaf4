// Requests that the server makes of itself, on behalf of a visitor.
import type { Field } from "./headers.js";
import { type Message, Request } from "./request.js";
import type { Target } from "./target.js";

const ABOUT_THE_BODY = /^(content-.*|transfer-encoding|expect)$/i;
const CONDITION = /^(if-.*|range)$/i;

const hopCounts = new WeakMap<Request, number>();

/** How many local redirects and rewrites led to a request. */
export function hopsTo(request: Request): number {
  return hopCounts.get(request) ?? 0;
}

/** The same visitor, asking for another target. */
export function derivedRequest(request: Request, target: Target, message: Message): Request {
  const { base, scheme, host, user, namesAccount, forwarded } = request;
  const next = new Request(message, target, request.lifetime);
  hopCounts.set(next, hopsTo(request) + 1);
  return Object.assign(next, { base, scheme, host, user, namesAccount, forwarded });
}

/** The message as a GET with no body. */
export function asGet(message: Message, keepsConditions: boolean): Message {
  const isKept = ([name]: readonly [string, unknown]): boolean =>
    !ABOUT_THE_BODY.test(name) && (keepsConditions || !CONDITION.test(name));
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
