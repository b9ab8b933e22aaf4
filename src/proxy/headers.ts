import type { IncomingMessage, OutgoingHttpHeaders } from "node:http";
import { attempt } from "../base/errors.js";
import { percentDecode } from "../base/names.js";
import { type Field, fieldsOf, listItems, type ReplyHeaders, toHeaders } from "../http/headers.js";
import type { Request } from "../http/request.js";
import { impliedPort, isUnder } from "../http/target.js";

/** We write these ourselves, and a client's own are not to be believed. */
const REWRITTEN = /^(host|expect|forwarded|x-forwarded-(for|host|proto|port|prefix)|proxy-authorization)$/i;

/** RFC 9110 section 7.6.1: whatever Connection names is for this hop alone. */
function endToEnd(fields: readonly Field[], connection: string | undefined): Field[] {
  const named = new Set(listItems(connection?.toLowerCase()));
  named.delete("content-length");
  return fields.filter(([name]: Field): boolean => !named.has(name.toLowerCase()));
}

/** Our own password is not the upstream's business. */
export function forwardedHeaders(request: Request, target: URL): OutgoingHttpHeaders {
  const { message, headers, host, scheme, base } = request;
  const isPassedOn = ([name]: Field): boolean =>
    !REWRITTEN.test(name) && !(request.namesAccount && name.toLowerCase() === "authorization");
  const credentials = target.username && percentDecode(`${target.username}:${target.password}`);
  return {
    ...toHeaders(endToEnd(message.fields(), headers.connection).filter(isPassedOn)),
    Host: target.host,
    // The upstream knows its entity tags without the endings that compression and live reload add.
    ...(headers["if-match"] && { "If-Match": headers["if-match"].replace(/(-live)?(-br|-gzip)?"/g, '"') }),
    ...(credentials && { Authorization: `Basic ${Buffer.from(credentials).toString("base64")}` }),
    "X-Forwarded-For": request.clientAddress,
    "X-Forwarded-Host": host,
    "X-Forwarded-Proto": scheme,
    "X-Forwarded-Port": request.forwarded?.port ?? impliedPort(host, scheme),
    ...(base && { "X-Forwarded-Prefix": request.urlFor("") }),
    // Node frames a body by itself only for some methods, and an unframed one would be read as the next request.
    ...(message.hasBody && headers["content-length"] === undefined && { "Transfer-Encoding": "chunked" }),
    ...(message.canUpgrade && { Connection: "Upgrade", Upgrade: "websocket" }),
  };
}

export function returnedHeaders(response: IncomingMessage, target: URL, request: Request): ReplyHeaders {
  const headers = toHeaders(endToEnd(fieldsOf(response.rawHeaders), response.headers.connection));
  if (typeof headers.Location === "string") headers.Location = ourLocation(headers.Location, target, request);
  return headers;
}

/** A redirect to the upstream's own address would take the browser around the proxy. */
function ourLocation(location: string, target: URL, request: Request): string {
  const url = /^(https?:|\/)/i.test(location) ? attempt((): URL => new URL(location, target)) : undefined;
  const prefix = target.pathname.replace(/\/$/, "");
  if (url?.origin !== target.origin || !isUnder(url.pathname, prefix)) return location;
  return request.urlFor("") + url.pathname.slice(prefix.length).replace(/^\/*/, "/") + url.search + url.hash;
}
