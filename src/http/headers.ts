import { isUtf8 } from "node:buffer";

/** Reply headers. Names are in their usual capitals, and values hold one byte to a character, as Node sends them. */
export type ReplyHeaders = Readonly<Record<string, string | string[]>>;
export type Field = readonly [name: string, value: string];

export const TOKEN: RegExp = /^[\w!#$%&'*+.^`|~-]+$/;
export const FIELD_VALUE: RegExp = /^[\t -~\x80-\xff]*$/;

export const HTML_TYPE = "text/html; charset=utf-8";
export const TEXT_TYPE = "text/plain; charset=utf-8";
export const JSON_TYPE = "application/json; charset=utf-8";

const IRREGULAR_NAMES = new Map<string, string>([
  ["etag", "ETag"],
  ["www-authenticate", "WWW-Authenticate"],
]);

/** The same few names come again and again. Real ones are short, and number far fewer than this. */
const KNOWN_NAMES = { count: 1000, length: 64 };
const knownNames = new Map<string, string>();

/** RFC 9110 section 7.6.1: these describe one connection, and are never passed along. */
const HOP_BY_HOP = /^(connection|keep-alive|proxy-connection|te|trailer|transfer-encoding|upgrade|http2-settings)$/i;

export function isHopByHop(name: string): boolean {
  return HOP_BY_HOP.test(name);
}

function canonicalName(name: string): string {
  const lower = name.toLowerCase();
  return IRREGULAR_NAMES.get(lower) ?? lower.replace(/(^|-)[a-z]/g, (start: string): string => start.toUpperCase());
}

/** The name under which a field is passed along, or "" if it is not. */
function passedName(given: string): string {
  const known = knownNames.get(given);
  if (known !== undefined) return known;
  const name = isHopByHop(given) || given.toLowerCase() === "__proto__" ? "" : canonicalName(given);
  if (knownNames.size >= KNOWN_NAMES.count) knownNames.clear();
  if (given.length <= KNOWN_NAMES.length) knownNames.set(given, name);
  return name;
}

/** Adds a field that came from elsewhere, keeping repeats and leaving out the hop-by-hop ones. */
export function addField(headers: Record<string, string | string[]>, given: string, value: string): void {
  const name = passedName(given);
  if (name === "") return;
  const earlier = headers[name];
  if (Array.isArray(earlier)) earlier.push(value);
  else headers[name] = earlier === undefined ? value : [earlier, value];
}

export function toHeaders(fields: Iterable<Field>): Record<string, string | string[]> {
  const headers: Record<string, string | string[]> = {};
  for (const [name, value] of fields) addField(headers, name, value);
  return headers;
}

/** Pairs up Node's flat `rawHeaders`, without the pseudo-headers of HTTP/2. */
export function fieldsOf(rawHeaders: readonly string[]): Field[] {
  const fields: Field[] = [];
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index] ?? "";
    if (!name.startsWith(":")) fields.push([name, rawHeaders[index + 1] ?? ""]);
  }
  return fields;
}

export function fieldsFrom(headers: ReplyHeaders): Field[] {
  return Object.entries(headers).flatMap(([name, values]): Field[] =>
    [values].flat().map((value): Field => [name, value]),
  );
}

export function listItems(value: string | readonly string[] | undefined): string[] {
  return String(value ?? "")
    .split(",")
    .map((item: string): string => item.trim())
    .filter(Boolean);
}

export function without(headers: ReplyHeaders, ...names: readonly string[]): ReplyHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]): boolean => !names.includes(name)));
}

export function varyingBy(headers: ReplyHeaders, name: string): ReplyHeaders {
  return { ...headers, Vary: [...new Set([...listItems(headers.Vary), name])].join(", ") };
}

/** Gives a changed form of a body its own entity tag (RFC 9110 section 8.8.3.3). */
export function retagged(headers: ReplyHeaders, suffix: string): ReplyHeaders {
  const tag = headers.ETag;
  return typeof tag === "string" ? { ...headers, ETag: tag.replace(/"$/, `-${suffix}"`) } : headers;
}

/** The tags under which a file may have been sent, with live reload's and compression's endings. */
export function formsOfTag(tag: string): string[] {
  return ["", "-live"].flatMap((live) => ["", "-br", "-gzip"].map((coding) => tag.replace(/"$/, `${live}${coding}"`)));
}

/** The type without its parameters, in lower case. */
export function mediaType(contentType: string | readonly string[] | undefined): string {
  return String(contentType ?? "")
    .replace(/;.*/s, "")
    .trim()
    .toLowerCase();
}

export function textToField(text: string): string {
  return /^[ -~]*$/.test(text) ? text : Buffer.from(text).toString("latin1");
}

/** Reads a field's bytes as UTF-8 where they are, and as Latin-1 where not. */
export function fieldToText(value: string): string {
  if (!/[^ -~]/.test(value)) return value;
  const bytes = Buffer.from(value, "latin1");
  return isUtf8(bytes) ? bytes.toString() : value;
}

/** A head as it goes on the wire, for the few messages that bypass node:http. */
export function rawHead(startLine: string, fields: Iterable<Field>): Buffer {
  const lines = [...fields].map(([name, value]: Field): string => `${name}: ${value}\r\n`);
  return Buffer.from(`${startLine}\r\n${lines.join("")}\r\n`, "latin1");
}

export function declaredLength(headers: ReplyHeaders): number | undefined {
  const declared = String(headers["Content-Length"]);
  return /^\d{1,15}$/.test(declared) ? Number(declared) : undefined;
}
