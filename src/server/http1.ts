import { createServer, type IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { errorCode } from "../base/errors.js";
import type { Exchange } from "../http/exchange.js";
import { type Field, fieldsOf, rawHead } from "../http/headers.js";
import { MAX_HEADER_SIZE } from "../http/well-formed.js";
import type { Connection, Transport } from "./connection.js";
import { watchHalfClosed } from "./half-close.js";
import type { Refuser } from "./refusal.js";

const MAX_PIPELINED = 4096;

/** Gives the function that speaks HTTP/1 on a socket. */
export function http1Acceptor(
  transport: Transport,
  takesWebSockets: boolean,
  refuser: Refuser,
): (socket: Socket) => void {
  const connections = new WeakMap<Socket, Connection>();
  // Node's own timers would cut slow transfers, and cost time on every request. See stalls.ts.
  const timers = { requestTimeout: 0, headersTimeout: 0, keepAliveTimeout: 0 };
  const server = createServer({ ...timers, maxHeaderSize: MAX_HEADER_SIZE, requireHostHeader: false });
  // Undocumented but long stable. Without it, a client that half-closes loses its reply.
  Object.assign(server, { httpAllowHalfOpen: true, maxHeadersCount: 0 });

  function onRequest(request: IncomingMessage, response: ServerResponse, traits?: Partial<Exchange>): void {
    const connection = connections.get(request.socket);
    if (!connection) return;
    if (!response.socket) {
      awaitTurn(connection, response, (): void => onRequest(request, response, traits));
      return;
    }
    const exchange = connection.exchangeFor(request, response);
    transport.begin(traits ? Object.assign(exchange, traits) : exchange);
  }

  /** For requests after which Node lets go of the socket. */
  function onLastRequest(request: IncomingMessage, socket: Socket, early: Buffer): void {
    const response = new ServerResponse(request);
    if (connections.get(socket)?.exchanges.size) return void socket.destroy();
    response.shouldKeepAlive = false;
    socket.unshift(early);
    response.assignSocket(socket);
    response.on("finish", (): void => socket.destroySoon());
    onRequest(request, response, { canUpgrade: request.method === "GET" });
  }

  function onUpgrade(request: IncomingMessage, socket: Socket, early: Buffer): void {
    const isWebSocket = request.method === "GET" && request.headers.upgrade?.toLowerCase() === "websocket";
    if (isWebSocket) {
      onLastRequest(request, socket, early);
      return;
    }
    // Any other upgrade is declined, by reading the request again without it.
    const fields = fieldsOf(request.rawHeaders).filter(([name]: Field): boolean => name.toLowerCase() !== "upgrade");
    socket.unshift(
      Buffer.concat([rawHead(`${request.method} ${request.url} HTTP/${request.httpVersion}`, fields), early]),
    );
    server.emit("connection", socket);
  }

  server.on("request", onRequest).on("checkExpectation", onRequest).on("connect", onLastRequest);
  server.on("checkContinue", (request, response): void => onRequest(request, response, { awaitsContinue: true }));
  server.on("clientError", (error: Error, socket: Socket): void =>
    onParseError(error, connections.get(socket), refuser),
  );
  if (takesWebSockets) server.on("upgrade", onUpgrade);

  return (socket: Socket): void => {
    const connection = transport.track(socket);
    connections.set(socket, connection);
    socket.once("end", (): void => watchHalfClosed(connection));
    server.emit("connection", socket);
    socket.resume();
  };
}

/** Node never closes a pipelined response whose turn does not come, so nothing is opened for one until it does. */
function awaitTurn(connection: Connection, response: ServerResponse, start: () => void): void {
  if (++connection.queued > MAX_PIPELINED) {
    connection.destroy();
    return;
  }
  response.once("socket", (): void => {
    process.nextTick((): void => {
      connection.queued--;
      if (!connection.socket.destroyed) start();
    });
  });
}

function onParseError(error: Error, connection: Connection | undefined, refuser: Refuser): void {
  const code = errorCode(error) ?? "";
  if (!connection || connection.socket.writableEnded) return;
  const isInBody = [...connection.exchanges].some(({ incoming }: Exchange): boolean => !incoming.complete);
  const hasAnswered = [...connection.exchanges].some(({ status }: Exchange): boolean => status !== 0);
  const hasLeft = !code.startsWith("HPE_") || code === "HPE_INVALID_EOF_STATE";
  const refuse = (): void => refuser.refuseMalformed(connection.socket, error);
  if (isInBody && (hasLeft || hasAnswered)) connection.destroy();
  else if (hasLeft) connection.finish();
  else if (isInBody) refuse();
  else connection.whenIdle(refuse);
}
