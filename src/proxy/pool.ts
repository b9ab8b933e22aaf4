import { Agent, type ClientRequest, type IncomingMessage } from "node:http";
import { connect, isIP, type Socket } from "node:net";
import { connect as connectSecurely } from "node:tls";
import { ignore } from "../base/errors.js";
import { keepReading } from "../base/keep-reading.js";
import type { Upstream } from "./upstream.js";

interface Line {
  readonly socket: Socket;
  /** Undefined while the line is idle. */
  request: (ClientRequest & { readonly res?: IncomingMessage | null }) | undefined;
  expiresAt: number;
  /** Anything more that comes while it is idle would be taken for the next reply. */
  bytesRead: number;
}

const MAX_IDLE = 64;
/** Idle connections are dropped before the five seconds after which Node and Apache close theirs. */
const IDLE_MILLISECONDS = 4000;
const MARGIN_MILLISECONDS = 1000;
const PROBE_MILLISECONDS = 1000;

/**
 * The connections to one upstream. Node's own agent sorts them by origin and sets a timer on every request, which took
 * a fifth of the proxy's time.
 */
export class Pool extends Agent {
  readonly protocol: string;
  readonly #upstream: Upstream;
  readonly #sweep = setInterval((): void => this.#dropExpired(), MARGIN_MILLISECONDS).unref();
  #idle: Line[] = [];
  #isClosed = false;

  constructor(upstream: Upstream) {
    super({ keepAlive: true });
    this.#upstream = upstream;
    this.protocol = upstream.isSecure ? "https:" : "http:";
  }

  /** This is how node:http asks any agent for a socket. */
  addRequest(request: ClientRequest): void {
    const used = this.#takeIdle();
    const line = used ?? this.#connect();
    line.request = request;
    request.reusedSocket = used !== undefined;
    request.onSocket(line.socket);
  }

  /** Those in use end with their requests. */
  override destroy(): void {
    this.#isClosed = true;
    clearInterval(this.#sweep);
    for (const { socket } of this.#idle.splice(0)) socket.destroy();
  }

  #takeIdle(): Line | undefined {
    for (let line = this.#idle.pop(); line; line = this.#idle.pop()) {
      if (isUsable(line)) return line;
      line.socket.destroy();
    }
    return undefined;
  }

  #connect(): Line {
    const { hostname: host, port, isSecure } = this.#upstream;
    const socket = isSecure ? connectSecurely({ host, port, servername: isIP(host) ? "" : host }) : connect(port, host);
    const line: Line = { socket, request: undefined, expiresAt: 0, bytesRead: 0 };
    // An upstream may answer without reading the whole body.
    keepReading(socket).setNoDelay(true);
    // Any sooner, and the connection fails under Wine.
    socket.once("connect", (): Socket => socket.setKeepAlive(true, PROBE_MILLISECONDS));
    socket.on("error", ignore).on("free", (): void => this.#release(line));
    return line;
  }

  #release(line: Line): void {
    const response = line.request?.res;
    line.request = undefined;
    line.expiresAt = response ? performance.now() + idleTimeAfter(response) : 0;
    line.bytesRead = line.socket.bytesRead;
    if (this.#isClosed || this.#idle.length >= MAX_IDLE || !isUsable(line)) line.socket.destroy();
    else this.#idle.push(line);
  }

  #dropExpired(): void {
    for (const line of this.#idle) if (!isUsable(line)) line.socket.destroy();
    this.#idle = this.#idle.filter(({ socket }: Line): boolean => !socket.destroyed);
  }
}

function isUsable({ socket, expiresAt, bytesRead }: Line): boolean {
  return socket.writable && socket.bytesRead === bytesRead && performance.now() < expiresAt;
}

function idleTimeAfter({ headers }: IncomingMessage): number {
  const seconds = /^timeout=(\d+)/.exec(String(headers["keep-alive"]))?.[1];
  return Math.min(IDLE_MILLISECONDS, Number(seconds ?? Number.POSITIVE_INFINITY) * 1000 - MARGIN_MILLISECONDS);
}
