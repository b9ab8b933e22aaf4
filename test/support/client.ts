import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { connect as http2Connect } from "node:http2";
import { connect } from "node:net";
import { atEnd } from "./cleanup";

/** A client that sends targets exactly as given. With `ca` it speaks HTTP/2 over TLS. */
export function client({ port, ca, socketPath, prefix = "" }) {
  let session = null;

  /** Starts a request. The caller writes and ends `outgoing`. */
  function begin(path, { method = "GET", headers = {} } = {}) {
    if (!ca) {
      const outgoing = httpRequest({
        host: "127.0.0.1",
        port,
        socketPath,
        path: prefix + path,
        method,
        headers,
        agent: false,
      });
      const head = once(outgoing, "response").then(([stream]) => ({
        status: stream.statusCode,
        headers: stream.headers,
        stream,
      }));
      return { outgoing: outgoing.on("error", () => {}), head };
    }
    if (!session || session.closed || session.destroyed) {
      const opened = http2Connect(`https://127.0.0.1:${port}`, { ca }).on("error", () => {});
      atEnd(() => opened.destroy());
      session = opened;
    }
    const stream = session.request(
      { ":path": prefix + path, ":method": method, ...headers },
      { endStream: /^(GET|HEAD)$/.test(method) },
    );
    const head = once(stream, "response").then(([fields]) => ({ status: fields[":status"], headers: fields, stream }));
    return { outgoing: stream.on("error", () => {}), head };
  }

  /** Resolves with the head, and leaves the body in `stream`. */
  function open(path, options = {}) {
    const { outgoing, head } = begin(path, options);
    if (!outgoing.writableEnded) outgoing.end(options.body);
    return head;
  }

  const get = async (path, options) => whole(await open(path, options));
  const send = (method) => (path, body, headers) => get(path, { method, body, headers });
  const status = async (path, options) => (await get(path, options)).status;
  const text = async (path, options) => (await get(path, options)).text;
  return { begin, open, get, status, text, post: send("POST"), put: send("PUT") };
}

export async function whole({ status, headers, stream }) {
  const body = Buffer.concat(await stream.toArray());
  return { status, headers, body, text: body.toString() };
}

export async function openSocket(port) {
  const socket = connect({ port, host: "127.0.0.1", allowHalfOpen: true }).on("error", () => {});
  atEnd(() => socket.destroy());
  await once(socket, "connect");
  return socket;
}

/** Sends bytes, half-closes, and gives everything that comes back, one byte to a character. */
export async function raw(port, text) {
  const socket = await openSocket(port);
  socket.end(Buffer.from(text, "latin1"));
  return Buffer.concat(await socket.toArray()).toString("latin1");
}

export const requestText = (target, extra = "") => `GET ${target} HTTP/1.1\r\nHost: localhost\r\n${extra}\r\n`;
export const basic = (account) => ({ authorization: `Basic ${Buffer.from(account).toString("base64")}` });

/** Encodes `[name, value]` fields and `[name, content, fileName]` files, as the arguments of `post`. */
export async function multipart(...parts) {
  const form = new FormData();
  for (const [name, value, fileName] of parts) {
    if (fileName === undefined) form.append(name, value);
    else form.append(name, new Blob([value], { type: "text/plain" }), fileName);
  }
  const encoded = new Response(form);
  return [Buffer.from(await encoded.arrayBuffer()), { "content-type": encoded.headers.get("content-type") }];
}
