import type { IncomingMessage, ServerResponse } from "node:http";
import type { ErrorHandler } from "../routes/api.js";
import type { OptionInputs } from "./options/declarations.js";

/** These are about the process, which a library does not own. */
export const COMMAND_LINE_ONLY = ["workers", "daemon"] as const;

/** These are about listening, which is the host's job under `middleware`. */
export const SERVER_ONLY = [
  ...(["port", "bind", "lan", "open", "https", "tlsCert", "tlsKey", "tlsPasswordFile"] as const),
  ...(["status", "maxConnections", "timeout", "idleExit"] as const),
] as const;

export interface ServeOptions extends Omit<OptionInputs, (typeof COMMAND_LINE_ONLY)[number]> {
  /** Takes each line of the log. Without it, nothing is printed. */
  readonly log?: ((line: string) => void) | undefined;
  readonly onError?: ErrorHandler | undefined;
}

export type MiddlewareOptions = Omit<ServeOptions, (typeof SERVER_ONLY)[number]>;

export interface Server extends AsyncDisposable {
  /** Ends in a slash. */
  readonly url: string;
  readonly port: number;
  /** Gives replies under way up to five seconds to finish. */
  close(): Promise<void>;
}

export type Middleware = (request: IncomingMessage, response: ServerResponse, next?: (error?: unknown) => void) => void;
