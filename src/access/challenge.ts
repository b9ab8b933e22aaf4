import type { ReplyHeaders } from "../http/headers.js";

/** What a 401 carries, so that the client asks for a password. */
export const CHALLENGE: ReplyHeaders = { "WWW-Authenticate": 'Basic realm="serve-dir", charset="UTF-8"' };
