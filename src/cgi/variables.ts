// The meta-variables and command line of RFC 3875 section 4.

import { percentDecode } from "../base/names.js";
import { SOFTWARE } from "../base/version.js";
import type { ScriptPlace } from "../files/place.js";
import type { Tree } from "../files/tree.js";
import { fieldToText } from "../http/headers.js";
import { plainAddress, type Request } from "../http/request.js";
import type { StoredBody } from "../http/stored-body.js";
import { bracketed, impliedPort, splitHost } from "../http/target.js";

export type Variables = Record<string, string>;

export interface Invocation {
  readonly script: ScriptPlace;
  readonly request: Request;
  readonly body: StoredBody | undefined;
}

/** Proxy would set HTTP_PROXY, which programs obey. The rest are about the transfer, or have their own variables. */
const WITHHELD = /^(proxy|proxy-authorization|content-length|content-type|transfer-encoding|connection|expect)$/;

export function metaVariables({ script, request, body }: Invocation, tree: Tree, passAuth: boolean): Variables {
  const { message, user, headers } = request;
  const { pathInfo } = script;
  return {
    ...headerVariables(request, passAuth),
    ...addressVariables(request),
    GATEWAY_INTERFACE: "CGI/1.1",
    SERVER_SOFTWARE: SOFTWARE,
    SERVER_PROTOCOL: message.protocol,
    REQUEST_METHOD: request.method,
    REQUEST_URI: fieldToText(message.url.replace(/^https?:\/\/[^/?]*/i, "")),
    QUERY_STRING: fieldToText(request.target.search.slice(1)),
    SCRIPT_NAME: request.base + script.url,
    SCRIPT_FILENAME: script.path,
    DOCUMENT_ROOT: tree.root,
    // php-cgi refuses to run without it.
    REDIRECT_STATUS: "200",
    PATH_INFO: pathInfo,
    ...(pathInfo && { PATH_TRANSLATED: tree.translate(pathInfo) }),
    ...(body && { CONTENT_LENGTH: String(body.size) }),
    ...(headers["content-type"] && { CONTENT_TYPE: fieldToText(headers["content-type"]) }),
    ...(user !== undefined && { AUTH_TYPE: "Basic", REMOTE_USER: user }),
  };
}

function addressVariables({ message: { endpoints }, host, scheme, forwarded, clientAddress }: Request): Variables {
  const serverAddress = plainAddress(endpoints.localAddress);
  return {
    SERVER_NAME: splitHost(host).name || bracketed(serverAddress) || "localhost",
    SERVER_ADDR: serverAddress,
    SERVER_PORT: forwarded?.port ?? endpoints.localPort?.toString() ?? impliedPort(host, scheme),
    REMOTE_ADDR: clientAddress,
    REMOTE_HOST: clientAddress,
    REMOTE_PORT: String(endpoints.remotePort ?? ""),
    REQUEST_SCHEME: scheme,
    ...(scheme === "https" && { HTTPS: "on" }),
  };
}

function headerVariables({ message, host }: Request, passAuth: boolean): Variables {
  const variables: Variables = {};
  for (const [given, value] of message.fields()) {
    const name = given.toLowerCase();
    // With underscores allowed, X_User could pose as an X-User that a proxy had vouched for.
    if (/[^a-z\d-]/.test(name) || WITHHELD.test(name) || (name === "authorization" && !passAuth)) continue;
    const key = `HTTP_${name.toUpperCase().replaceAll("-", "_")}`;
    const earlier = key in variables ? variables[key] + (name === "cookie" ? "; " : ", ") : "";
    variables[key] = earlier + fieldToText(value);
  }
  if (host) variables.HTTP_HOST = host;
  return variables;
}

/** Section 4.4. A word that starts with a dash could be taken for an option, so then none is passed. */
export function searchWords({ isRead, target }: Request): string[] {
  const query = target.search.slice(1);
  if (!isRead || query.includes("=")) return [];
  const words = query.split("+").map(percentDecode);
  return words.some((word: string): boolean => /^$|^\s*-|\0|\p{Cs}/u.test(word)) ? [] : words;
}
