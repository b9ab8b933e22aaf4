import { createServer, type IncomingMessage, ServerResponse, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import { errorCode } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { SOFTWARE } from "../base/version.js";
import type { Exchange } from "../http/exchange.js";
import { type Field, fieldsOf, rawHead } from "../http/headers.js";
import { MAX_HEADER_SIZE } from "../http/well-formed.js";
import type { Connection, Transport } from "./connection.js";
import { watchHalfClosed } from "./half-close.js";

const MAX_PIPELINED = 4096;
const LINGER_MILLISECONDS = 1000;

/** Gives the function that speaks HTTP/1 on a socket. */
export function http1Acceptor(transport: Transport, takesWebSockets: boolean, log: Log): (socket: Socket) => void {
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

  server.on("request", onRequest).on("connect", onLastRequest);
  server.on("checkContinue", (request, response): void => onRequest(request, response, { awaitsContinue: true }));
  server.on("clientError", (error: Error, socket: Socket): void =>
    refuseMalformed(error, connections.get(socket), log),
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

function refuseMalformed(error: Error, connection: Connection | undefined, log: Log): void {
  const code = errorCode(error) ?? "";
  if (!connection || connection.socket.writableEnded) return;
  const isInBody = [...connection.exchanges].some(({ incoming }: Exchange): boolean => !incoming.complete);
  const hasAnswered = [...connection.exchanges].some(({ status }: Exchange): boolean => status !== 0);
  if (!code.startsWith("HPE_") || (isInBody && hasAnswered)) {
    connection.destroy();
    return;
  }
  const status = code === "HPE_HEADER_OVERFLOW" ? 431 : 400;
  const refuse = (): void => {
    log(
      "info",
      `${connection.endpoints.remoteAddress ?? "a client"} got ${status} for a bad request (${error.message})`,
    );
    refuseAndClose(connection.socket, status);
  };
  if (isInBody) refuse();
  else connection.whenIdle(refuse);
}

/** Answers without node:http. It reads on for a moment, since closing on unread input would reset the answer away. */
export function refuseAndClose(socket: Socket, status: number, extra: readonly Field[] = []): void {
  const text = `${status} ${STATUS_CODES[status]}`;
  const fields: Field[] = [
    ["Server", SOFTWARE],
    ["Date", new Date().toUTCString()],
    ["Content-Type", "text/plain"],
    ["Content-Length", String(text.length + 1)],
    ["Connection", "close"],
  ];
  if (socket.writable) socket.end(`${rawHead(`HTTP/1.1 ${text}`, [...fields, ...extra])}${text}\n`);
  const timer = setTimeout((): Socket => socket.destroy(), LINGER_MILLISECONDS).unref();
  socket.once("close", (): void => clearTimeout(timer)).resume();
}
