import { type ClientRequest, Agent as HttpAgent, request as httpRequest, type IncomingMessage } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import type { Socket } from "node:net";
import { errorCode, ignore, reasonOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { Handler, Outcome } from "../http/handler.js";
import { fieldsOf, toHeaders } from "../http/headers.js";
import { problem } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { isUnder, longestFirst, unbracketed } from "../http/target.js";
import { forwardedHeaders, returnedHeaders } from "./proxy-headers.js";

export interface Upstream {
  readonly url: string;
  readonly target: URL;
}

export interface ProxyFeature {
  readonly handler: Handler;
  close(): void;
}

/** With `ownsAuthorization`, that header holds this server's password, which is not the upstream's business. */
export function createProxy(upstreams: readonly Upstream[], ownsAuthorization: boolean, log: Log): ProxyFeature {
  const ordered = longestFirst(upstreams);
  // Idle connections are dropped before the five seconds after which Node and Apache close theirs.
  const pooling = { keepAlive: true, timeout: 4000, maxFreeSockets: 64 };
  const agents = { http: new HttpAgent(pooling), https: new HttpsAgent(pooling) };

  function open(target: URL, request: Request): ClientRequest {
    return httpRequest({
      // These come from the option alone. The request supplies only what follows them.
      protocol: target.protocol,
      host: unbracketed(target.hostname),
      port: target.port || (target.protocol === "https:" ? 443 : 80),
      agent: target.protocol === "https:" ? agents.https : agents.http,
      method: request.method,
      path: target.pathname.replace(/\/$/, "") + request.target.encodedPath + request.target.search,
      headers: forwardedHeaders(request, target, ownsAuthorization),
    });
  }

  async function forward(target: URL, request: Request): Promise<Reply> {
    const outgoing = open(target, request);
    try {
      return await exchange(outgoing, target, request);
    } catch (error) {
      const wasStale = outgoing.reusedSocket && errorCode(error) === "ECONNRESET";
      if (wasStale && request.isRead && !request.message.hasBody && !request.lifetime.hasEnded) {
        return forward(target, request);
      }
      const message = `The upstream server ${target.origin} gave no reply: ${reasonOf(error)}.`;
      if (!request.lifetime.hasEnded) log("error", `${message} Check that it is running, and the URL in --proxy.`);
      return problem(502, { message });
    }
  }

  return {
    handler(request: Request): Outcome {
      const upstream = ordered.find(({ url }: Upstream): boolean => isUnder(request.path, url));
      return upstream && forward(upstream.target, request);
    },
    close(): void {
      agents.http.destroy();
      agents.https.destroy();
    },
  };
}

function exchange(outgoing: ClientRequest, target: URL, request: Request): Promise<Reply> {
  const { message, lifetime } = request;
  return new Promise((resolve, reject): void => {
    outgoing.on("error", reject).on("close", (): void => reject(new Error("it closed the connection")));
    outgoing.on("response", (response: IncomingMessage): void => {
      const headers = returnedHeaders(response, target, request);
      resolve({ status: response.statusCode ?? 502, headers, body: { kind: "stream", stream: response } });
      response.on("error", ignore);
    });
    if (message.canUpgrade) outgoing.on("upgrade", (...upgrade): void => resolve(tunnel(request, ...upgrade)));
    lifetime.onEnd((): void => void outgoing.destroy());
    if (message.hasBody) request.takeBody().pipe(outgoing);
    else outgoing.end();
  });
}

function tunnel({ lifetime }: Request, response: IncomingMessage, socket: Socket, early: Buffer): Reply {
  lifetime.onEnd((): void => void socket.destroy());
  socket.on("error", ignore).unshift(early);
  const headers = { ...toHeaders(fieldsOf(response.rawHeaders)), Connection: "Upgrade", Upgrade: "websocket" };
  return { status: 101, headers, body: { kind: "tunnel", socket } };
}
