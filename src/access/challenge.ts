import type { ReplyHeaders } from "../http/headers.js";
import type { Reply } from "../http/reply.js";

/** What a 401 carries, so that the client asks for a password. */
export const CHALLENGE: ReplyHeaders = { "WWW-Authenticate": 'Basic realm="serve-dir", charset="UTF-8"' };

/** RFC 9110 section 15.5.2: a 401 must say how to sign in. */
export function withChallenge(reply: Reply): Reply {
  return reply.status === 401 ? { ...reply, headers: { ...CHALLENGE, ...reply.headers } } : reply;
}
