// Turns what a user's handler returned into a reply.
import { Readable } from "node:stream";
import { ignore } from "../base/errors.js";
import type { FileReplies } from "../files/file-replies.js";
import { placeOfFile } from "../files/open.js";
import type * as api from "../http/api.js";
import { after, type Outcome } from "../http/handler.js";
import {
  FIELD_VALUE,
  type Field,
  HTML_TYPE,
  type ReplyHeaders,
  TOKEN,
  textToField,
  toHeaders,
  without,
} from "../http/headers.js";
import { problem } from "../http/problem.js";
import { type Body, bodyOf, type Reply } from "../http/reply.js";
import type { Lifetime, Request } from "../http/request.js";

export interface ReplyContext {
  readonly files: FileReplies;
}

/** Known by shape and not by class, since a routes module may have its own copy of this package. */
export interface Prepared extends api.PreparedBody {
  readonly html?: string;
  readonly file?: string;
}

export const PREPARED = "serve-dir body";
const TEXT_TYPE = "text/plain; charset=utf-8";
const SHAPE = "return { status, headers, body }, a Response, or nothing";

export function isPrepared(body: unknown): body is Prepared {
  return (body as Partial<Prepared> | null | undefined)?.[Symbol.toStringTag] === PREPARED;
}

/** Checking the tag, and not `instanceof`, spares loading Node's fetch. */
function isResponse(answer: object): answer is Response {
  return (answer as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag] === "Response";
}

export function toReply(answer: unknown, request: Request, { files }: ReplyContext, defaultStatus = 200): Outcome {
  if (answer === undefined || answer === null) return undefined;
  if (typeof answer !== "object") throw new TypeError(`a handler returned a ${typeof answer}; ${SHAPE}`);
  if (isResponse(answer)) return fromResponse(answer, request.lifetime);
  for (const key in answer) {
    if (key === "status" || key === "headers" || key === "body") continue;
    throw new TypeError(`a handler returned an object with "${key}"; ${SHAPE}, or wrap data in json()`);
  }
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

function typeOf(body: unknown): string {
  if (isPrepared(body)) return HTML_TYPE;
  return typeof body === "string" ? TEXT_TYPE : "application/octet-stream";
}

function checkedHeaders(given: api.Reply["headers"]): Record<string, string | string[]> {
  const fields: Field[] = [];
  const entries =
    given && Symbol.iterator in given ? (given as unknown as Iterable<Field>) : Object.entries(given ?? {});
  for (const [name, values] of entries) {
    for (const text of Array.isArray(values) ? values : values === undefined ? [] : [values]) {
      const value = textToField(String(text));
      if (TOKEN.test(name) && FIELD_VALUE.test(value)) fields.push([name, value]);
      else throw new TypeError(`a handler returned a "${name}" header that holds a line break or is misspelled`);
    }
  }
  return toHeaders(fields);
}

function fromFile(path: string, reply: Reply, request: Request, files: FileReplies): Outcome {
  const place = placeOfFile(path);
  if (place.kind !== "file") return problem(404);
  return after(files.replyFor(place, request.lifetime), ({ headers, body, file }: Reply): Reply => {
    return { ...reply, headers: { ...headers, ...reply.headers }, body, file: file && { ...file, url: undefined } };
  });
}

function fromResponse(response: Response, lifetime: Lifetime): Reply {
  const given: ReplyHeaders = toHeaders(response.headers);
  // `fetch` has decoded the body, and left the headers that describe the encoded one.
  const headers =
    response.url && given["Content-Encoding"] ? without(given, "Content-Encoding", "Content-Length") : given;
  return { status: response.status, headers, body: response.body ? toBody(response.body, lifetime) : undefined };
}

function toBody(body: object | string, lifetime: Lifetime): Body {
  if (typeof body === "string") return bodyOf(body);
  if (body instanceof Uint8Array) return bodyOf(Buffer.from(body.buffer, body.byteOffset, body.length));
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
