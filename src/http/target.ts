import { percentDecode } from "../base/names.js";

/** A request target, decoded and normalised. Nothing else in the server decodes a path. */
export interface Target {
  /** Begins with a slash, and has no empty, `.` or `..` segment. A trailing slash is kept. */
  readonly path: string;
  /** The same path as the client encoded it. */
  readonly encodedPath: string;
  /** The query with its `?`, or nothing. */
  readonly search: string;
  /** The host of an absolute-form target. */
  readonly authority?: string | undefined;
}

const NEEDS_WORK = /[^!"$&-~]|\/[./]/;
const ABSOLUTE_FORM = /^https?:\/\/([^/?#]*)(.*)$/is;
const DOT_SEGMENT = /(^|\/)\.\.?(\/|$)/;

/** Undefined means that the target is malformed. */
export function parseTarget(target: string): Target | undefined {
  if (!target.startsWith("/")) return parseAbsoluteForm(target);
  const mark = target.indexOf("?");
  const rawPath = mark < 0 ? target : target.slice(0, mark);
  const search = mark < 0 ? "" : target.slice(mark);
  return NEEDS_WORK.test(rawPath) ? normalise(rawPath, search) : { path: rawPath, encodedPath: rawPath, search };
}

function parseAbsoluteForm(target: string): Target | undefined {
  const [, authority, rest = ""] = ABSOLUTE_FORM.exec(target) ?? [];
  const parsed = authority ? parseTarget(rest.startsWith("/") ? rest : `/${rest}`) : undefined;
  return parsed && { ...parsed, authority };
}

function normalise(rawPath: string, search: string): Target | undefined {
  const encoded: string[] = [];
  let name = "";
  for (const segment of rawPath.replace(/#.*/s, "").split("/")) {
    name = percentDecode(segment);
    if (name === "..") encoded.pop();
    else if (name === "" || name === ".") continue;
    // Dots behind an encoded slash would mean one thing to a route and another to the file system.
    else if (name.includes("\0") || DOT_SEGMENT.test(name)) return undefined;
    else encoded.push(segment);
  }
  if (name === "" || name === "." || name === "..") encoded.push("");
  return fromEncoded(`/${encoded.join("/")}`, search);
}

function fromEncoded(encodedPath: string, search: string): Target {
  return { path: percentDecode(encodedPath).replace(/\/{2,}/g, "/"), encodedPath, search };
}

/** The decoded segments. An encoded slash stays inside its segment. */
export function segmentsOf({ path, encodedPath }: Target): string[] {
  const segments = encodedPath.slice(1).split("/");
  return path === encodedPath ? segments : segments.map(percentDecode);
}

/** Whether a path is the prefix or lies below it, on whole segments. The prefix has no trailing slash. */
export function isUnder(path: string, prefix: string): boolean {
  return path.startsWith(prefix) && (path.length === prefix.length || path[prefix.length] === "/");
}

/** The target as seen from below a prefix, or undefined when it is not there. */
export function below(target: Target, prefix: string): Target | undefined {
  if (prefix === "") return target;
  const depth = prefix.split("/").length;
  const segments = target.encodedPath.split("/");
  if (percentDecode(segments.slice(0, depth).join("/")) !== prefix) return undefined;
  return fromEncoded(`/${segments.slice(depth).join("/")}`, target.search);
}

export function longestFirst<T extends { readonly url: string }>(items: readonly T[]): T[] {
  return items.toSorted((one: T, other: T): number => other.url.length - one.url.length);
}

const HOST = /^(\[[\da-f:.]+\]|[\w.~%-]*)(?::(\d{0,5}))?$/i;

export function isValidHost(host: string): boolean {
  return HOST.test(host);
}

/** Splits a Host value. An IPv6 name keeps its brackets. */
export function splitHost(host: string): { readonly name: string; readonly port: string } {
  const [, name = "", port = ""] = HOST.exec(host) ?? [];
  return { name: name.toLowerCase(), port };
}

/** The port that a client meant by a Host value. */
export function impliedPort(host: string, scheme: string): string {
  return splitHost(host).port || (scheme === "https" ? "443" : "80");
}

/** An address as it is written in a URL. */
export function bracketed(address: string): string {
  return address.includes(":") ? `[${address}]` : address;
}

export function unbracketed(name: string): string {
  return name.replace(/^\[(.*)\]$/, "$1");
}
