import { KIB } from "../base/size.js";
import type { Handler, Outcome } from "./handler.js";
import type { Field } from "./headers.js";
import { allowOnly, FILE_METHODS, problem } from "./problem.js";
import type { Message, Request } from "./request.js";
import { isValidHost, type Target } from "./target.js";

export const MAX_HEADER_SIZE: number = 64 * KIB;

/** Stands in for a target that could not be parsed, so that its refusal goes out like any other reply. */
export const NO_TARGET: Target = { path: "/", encodedPath: "/", search: "" };

/** Refuses what Node's parsers let through and RFC 9112 does not. */
export function wellFormed(next: Handler): Handler {
  return (request: Request): Outcome => {
    const { message, target, host, method } = request;
    if (method === "CONNECT" || (method === "OPTIONS" && message.url === "*")) return allowOnly(FILE_METHODS, method);
    if (target === NO_TARGET) return problem(400, { message: "The request's target is malformed." });
    const hosts = message.hostCount;
    if (hosts > 1 || (hosts === 0 && message.protocol === "HTTP/1.1") || !isValidHost(host)) {
      return problem(400, { message: "A request needs exactly one valid Host header." });
    }
    const { "transfer-encoding": coding, expect } = request.headers;
    if (coding !== undefined && coding.toLowerCase() !== "chunked") {
      return problem(501, { message: "The only transfer coding understood here is chunked." });
    }
    // RFC 9112 section 6.1: something on the way may have framed this differently.
    if (coding !== undefined && message.protocol === "HTTP/1.0")
      return problem(400, { headers: { Connection: "close" } });
    if (expect !== undefined && expect.toLowerCase() !== "100-continue") return problem(417);
    return message.protocol === "HTTP/2.0" && headerSize(message) > MAX_HEADER_SIZE ? problem(431) : next(request);
  };
}

/** As HTTP/1.1 would count it, where cookies share one field. */
function headerSize(message: Message): number {
  const sizeOf = ([name, value]: Field): number => (name === "cookie" ? "; " : name).length + value.length;
  return message.fields().reduce((size: number, field: Field): number => size + sizeOf(field), message.url.length);
}
