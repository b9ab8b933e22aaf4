import { createServer, type Http2ServerRequest, type Http2ServerResponse, type Http2Session } from "node:http2";
import type { Socket } from "node:net";
import type { Connection, Transport } from "./connection.js";

type RequestListener = (request: Http2ServerRequest, response: Http2ServerResponse) => void;

/** Speaks HTTP/2 on the sockets that it is given. */
export function http2Acceptor(transport: Transport): (socket: Socket) => void {
  const connections = new WeakMap<object, Connection>();
  const server = createServer({ maxSessionMemory: 128, settings: { maxConcurrentStreams: 100 } });
  const onRequest =
    (awaitsContinue: boolean): RequestListener =>
    (request: Http2ServerRequest, response: Http2ServerResponse): void => {
      // After a reset with the code NO_ERROR, Node keeps the stream open until somebody reads it.
      request.stream.once("aborted", (): void => void request.stream.destroy());
      const exchange = connections.get(request.stream.session ?? {})?.exchangeFor(request, response);
      if (exchange) transport.begin(Object.assign(exchange, { awaitsContinue }));
    };
  server.on("request", onRequest(false)).on("checkContinue", onRequest(true));
  return (socket: Socket): void => {
    const connection = transport.track(socket);
    server.once("session", (session: Http2Session): void => {
      connections.set(session, connection);
      connection.session = session;
    });
    server.emit("connection", socket);
  };
}
