// Turns what a user's handler returned into a reply.
import { Readable } from "node:stream";
import { ignore } from "../base/errors.js";
import type { FileReplies } from "../files/file-replies.js";
import { placeOfFile } from "../files/open.js";
import { after, type Outcome } from "../http/handler.js";
import {
  FIELD_VALUE,
  type Field,
  fieldsFrom,
  HTML_TYPE,
  type ReplyHeaders,
  TEXT_TYPE,
  TOKEN,
  textToField,
  toHeaders,
  without,
} from "../http/headers.js";
import { problem } from "../http/problem.js";
import { type Body, bodyOf, type Reply } from "../http/reply.js";
import type { Lifetime, Request } from "../http/request.js";
import type * as api from "./api.js";

export interface ReplyContext {
  readonly files: FileReplies;
}

/** Known by shape and not by class, since a routes module may have its own copy of this package. */
export interface Prepared extends api.PreparedBody {
  readonly html?: string;
  readonly file?: string;
}

export const PREPARED = "serve-dir body";

export function isPrepared(body: unknown): body is Prepared {
  return (body as Partial<Prepared> | null | undefined)?.[Symbol.toStringTag] === PREPARED;
}

/** Checking the tag, and not `instanceof`, spares loading Node's fetch. */
export function isResponse(answer: object): answer is Response {
  return (answer as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag] === "Response";
}

export function toReply(answer: unknown, request: Request, { files }: ReplyContext, defaultStatus = 200): Outcome {
  if (answer === undefined || answer === null) return undefined;
  if (isResponse(answer)) return fromResponse(answer, request.lifetime);
  checkShape(answer);
  const { status = defaultStatus, headers: given, body } = answer as api.Reply;
  if (!Number.isInteger(status) || status < 200 || status > 599) {
    throw new TypeError(`a handler returned the status ${status}; give a number from 200 to 599`);
  }
  const headers = checkedHeaders(given);
  if (body === undefined || body === null) return { status, headers };
  if (isPrepared(body) && body.file !== undefined) return fromFile(body.file, { status, headers }, request, files);
  headers["Content-Type"] ??= typeOf(body);
  return { status, headers, body: toBody(body, request.lifetime) };
}

/** Data returned by mistake would otherwise pass for an empty reply. */
function checkShape(answer: object): void {
  const kind = Object.prototype.toString.call(answer).slice("[object ".length, -1);
  const stray =
    kind === "Object" && Object.keys(answer).find((key: string): boolean => !/^(status|headers|body)$/.test(key));
  if (stray === undefined) return;
  const what = stray ? `an object with "${stray}"` : `a value of type ${kind}`;
  throw new TypeError(`a handler returned ${what}; return { status, headers, body }, a Response, or json(data)`);
}

function typeOf(body: unknown): string {
  if (isPrepared(body)) return HTML_TYPE;
  return typeof body === "string" ? TEXT_TYPE : "application/octet-stream";
}

/** Also takes a standard `Headers`, which plain JavaScript may well pass. */
export function headerRecord(given: api.Reply["headers"]): NonNullable<api.Reply["headers"]> {
  return given && Symbol.iterator in given ? toHeaders(given as unknown as Iterable<Field>) : (given ?? {});
}

/** Of two spellings of a name the later one wins, as it would if they were spelled alike. Cookies add up. */
function checkedHeaders(given: api.Reply["headers"]): Record<string, string | string[]> {
  const headers: Record<string, string | string[]> = {};
  for (const [name, values] of Object.entries(headerRecord(given))) {
    const fields = [values ?? []].flat().map((value): Field => [name, textToField(String(value))]);
    if (!TOKEN.test(name) || !fields.every(([, value]: Field): boolean => FIELD_VALUE.test(value))) {
      throw new TypeError(`a handler returned a "${name}" header that holds a line break or is misspelled`);
    }
    const earlier = /^set-cookie$/i.test(name) ? fieldsFrom({ [name]: headers["Set-Cookie"] ?? [] }) : [];
    Object.assign(headers, toHeaders([...earlier, ...fields]));
  }
  return headers;
}

function fromFile(path: string, reply: Reply, request: Request, files: FileReplies): Outcome {
  const place = placeOfFile(path);
  if (place.kind !== "file") return problem(404);
  return after(files.replyFor(place, request.lifetime), ({ headers, body, file }: Reply): Reply => {
    return { ...reply, headers: { ...headers, ...reply.headers }, body, file: file && { ...file, url: undefined } };
  });
}

export function headersOf(response: Response): ReplyHeaders {
  const given = toHeaders(response.headers);
  // `fetch` has decoded the body, and left the headers that describe the encoded one.
  return response.url && given["Content-Encoding"] ? without(given, "Content-Encoding", "Content-Length") : given;
}

function fromResponse(response: Response, lifetime: Lifetime): Reply {
  const body = response.body ? toBody(response.body, lifetime) : undefined;
  return { status: response.status, headers: headersOf(response), body };
}

function toBody(body: object | string, lifetime: Lifetime): Body {
  if (typeof body === "string") return bodyOf(body);
  if (body instanceof Uint8Array) return bodyOf(Buffer.from(body.buffer, body.byteOffset, body.length));
  if (body instanceof ArrayBuffer) return bodyOf(Buffer.from(body));
  if (isPrepared(body)) return bodyOf(body.html ?? "");
  if (typeof body !== "object" || !(Symbol.asyncIterator in body)) {
    throw new TypeError("a handler returned a body that is not text, bytes or a stream; wrap data in json()");
  }
  const source = toReadable(body as AsyncIterable<unknown>).on("error", ignore);
  lifetime.onEnd((): void => void source.destroy());
  return { kind: "stream", stream: asBytes(source) };
}

function toReadable(body: AsyncIterable<unknown>): Readable {
  if (body instanceof Readable) return body;
  return "getReader" in body ? Readable.fromWeb(body as ReadableStream, { objectMode: true }) : Readable.from(body);
}

async function* asBytes(source: Readable): AsyncGenerator<Uint8Array> {
  for await (const chunk of source) yield chunk instanceof Uint8Array ? chunk : Buffer.from(chunk);
}
