// RFC 9110 section 7.6.3.
import { createHash } from "node:crypto";
import { hostname } from "node:os";
import type { Request } from "../http/request.js";

const MACHINE = hostname();

/**
 * Our name for one hop, from a listening address to an upstream. Workers agree on it without being told, no other
 * server has it, and a request that makes the same hop twice is going round.
 */
export function hopName({ message: { endpoints } }: Request, target: URL): string {
  const hop = `${MACHINE} ${endpoints.localAddress} ${endpoints.localPort} ${target.origin}${target.pathname}`;
  return `serve-dir-${createHash("sha256").update(hop).digest("hex").slice(0, 12)}`;
}

export function viaWith(name: string, { message, headers }: Request): string {
  const ours = `${message.protocol.replace("HTTP/", "")} ${name}`;
  return headers.via ? `${headers.via}, ${ours}` : ours;
}
