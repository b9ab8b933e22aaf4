import { type ClientRequest, Agent as HttpAgent, request as httpRequest, type IncomingMessage } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import type { Socket } from "node:net";
import { errorCode, ignore, reasonOf } from "../base/errors.js";
import { keepReading } from "../base/keep-reading.js";
import type { Log } from "../base/log.js";
import type { Handler, Outcome } from "../http/handler.js";
import { fieldsOf, toHeaders } from "../http/headers.js";
import { problem } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { isUnder, longestFirst, unbracketed } from "../http/target.js";
import { MAX_HEADER_SIZE } from "../http/well-formed.js";
import { forwardedHeaders, returnedHeaders } from "./headers.js";
import { hopName, viaWith } from "./via.js";

export interface Upstream {
  readonly url: string;
  readonly target: URL;
}

/** Idle connections are dropped before the five seconds after which Node and Apache close theirs. */
const POOLING = { keepAlive: true, timeout: 4000, maxFreeSockets: 64 };

export class ReverseProxy {
  readonly #upstreams: readonly Upstream[];
  readonly #log: Log;
  readonly #agents = { http: patient(new HttpAgent(POOLING)), https: patient(new HttpsAgent(POOLING)) };

  constructor(upstreams: readonly Upstream[], log: Log) {
    this.#upstreams = longestFirst(upstreams);
    this.#log = log;
  }

  readonly handler: Handler = (request: Request): Outcome => {
    const upstream = this.#upstreams.find(({ url }: Upstream): boolean => isUnder(request.path, url));
    return upstream && this.#forward(upstream.target, request);
  };

  close(): void {
    this.#agents.http.destroy();
    this.#agents.https.destroy();
  }

  async #forward(target: URL, request: Request): Promise<Reply> {
    const hop = hopName(request, target);
    if (request.headers.via?.includes(hop)) return this.#refuseLoop(target);
    const outgoing = this.#open(target, request, viaWith(hop, request));
    // The size of the head is the limit. Node would drop fields past the first thousand or so.
    outgoing.maxHeadersCount = 0;
    try {
      return await exchange(outgoing, target, request);
    } catch (error) {
      if (request.lifetime.hasEnded) return problem(502);
      const wasStale = outgoing.reusedSocket && errorCode(error) === "ECONNRESET";
      if (wasStale && request.isRead && !request.message.hasBody) return this.#forward(target, request);
      return this.#badGateway(target, error);
    }
  }

  #badGateway({ origin }: URL, error: unknown): Reply {
    const [fault, fix] =
      errorCode(error) === "HPE_HEADER_OVERFLOW"
        ? [`sent over ${MAX_HEADER_SIZE} bytes of headers`, "Have it send fewer or smaller ones."]
        : [`gave no reply: ${reasonOf(error)}`, "Check that it is running, and the URL in --proxy."];
    const message = `The upstream server ${origin} ${fault}.`;
    this.#log("error", `${message} ${fix}`);
    return problem(502, { message });
  }

  #refuseLoop({ origin }: URL): Reply {
    const message = `The upstream server ${origin} leads back to this server.`;
    this.#log("error", `${message} Check the URL in --proxy.`);
    return problem(508, { message });
  }

  #open(target: URL, request: Request, via: string): ClientRequest {
    const isSecure = target.protocol === "https:";
    return httpRequest({
      // These come from the option alone. The request supplies only what follows them.
      protocol: target.protocol,
      host: unbracketed(target.hostname),
      port: target.port || (isSecure ? 443 : 80),
      agent: isSecure ? this.#agents.https : this.#agents.http,
      method: request.method,
      path: target.pathname.replace(/\/$/, "") + request.target.encodedPath + request.target.search,
      headers: { ...forwardedHeaders(request, target), Via: via },
      maxHeaderSize: MAX_HEADER_SIZE,
    });
  }
}

/** Lets an upstream answer without reading the whole body. */
function patient(agent: HttpAgent): HttpAgent {
  const connect = agent.createConnection.bind(agent);
  agent.createConnection = (options): Socket => keepReading(connect(options) as Socket);
  return agent;
}

async function exchange(outgoing: ClientRequest, target: URL, request: Request): Promise<Reply> {
  const [response, socket, early] = await send(outgoing, request);
  if (socket && early) return tunnel(request, response, socket, early);
  const headers = returnedHeaders(response, target, request);
  return { status: response.statusCode ?? 502, headers, body: { kind: "stream", stream: response } };
}

/** The listeners do no work of their own, since nothing would catch what they threw. */
function send(outgoing: ClientRequest, request: Request): Promise<[IncomingMessage, Socket?, Buffer?]> {
  const { message, lifetime } = request;
  return new Promise((resolve, reject): void => {
    outgoing.on("error", reject).on("close", (): void => reject(new Error("it closed the connection")));
    outgoing.on("response", (response): void => resolve([response.on("error", ignore)]));
    if (message.canUpgrade) {
      outgoing.on("upgrade", (response, socket, early): void => resolve([response, socket.on("error", ignore), early]));
    }
    lifetime.onEnd((): void => void outgoing.destroy());
    if (message.hasBody) request.takeBody().pipe(outgoing);
    else outgoing.end();
  });
}

function tunnel({ lifetime }: Request, response: IncomingMessage, socket: Socket, early: Buffer): Reply {
  lifetime.onEnd((): void => void socket.destroy());
  socket.unshift(early);
  const headers = { ...toHeaders(fieldsOf(response.rawHeaders)), Connection: "Upgrade", Upgrade: "websocket" };
  return { status: 101, headers, body: { kind: "tunnel", socket } };
}
