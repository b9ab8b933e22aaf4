// RFC 9110 sections 7.6.2 and 7.6.3.
import { createHash } from "node:crypto";
import { hostname } from "node:os";
import type { Endpoints, Request } from "../http/request.js";
import type { Upstream } from "./upstream.js";

const MACHINE = hostname();
const MAX_FORWARDS = 2 ** 31;

/**
 * Our name for one hop, from a listening address to an upstream. Workers agree on it without being told, no other
 * server has it, and a request that makes the same hop twice is going round.
 */
function hopName({ localAddress, localPort }: Endpoints, { origin, root }: Upstream): string {
  const hop = `${MACHINE} ${localAddress} ${localPort} ${origin}${root}`;
  return `serve-dir-${createHash("sha256").update(hop).digest("hex").slice(0, 12)}`;
}

/** Remembers the latest name, since nearly every request comes to the same address as the one before. */
export function hopNamer(upstream: Upstream): (request: Request) => string {
  let latest: Endpoints = {};
  let name = hopName(latest, upstream);
  return ({ message: { endpoints } }: Request): string => {
    if (endpoints.localAddress === latest.localAddress && endpoints.localPort === latest.localPort) return name;
    latest = endpoints;
    name = hopName(endpoints, upstream);
    return name;
  };
}

/** How many more times a request may be passed on. Only OPTIONS and TRACE are counted. */
export function forwardsLeft({ method, headers }: Request): number | undefined {
  if (method !== "OPTIONS" && method !== "TRACE") return undefined;
  const given = String(headers["max-forwards"]);
  return /^\d+$/.test(given) ? Math.min(Number(given), MAX_FORWARDS) : undefined;
}

export function viaWith(name: string, { message, headers }: Request): string {
  const ours = `${message.protocol.replace("HTTP/", "")} ${name}`;
  return headers.via ? `${headers.via}, ${ours}` : ours;
}
