import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { reasonOf, SetupError } from "./errors.js";

/** Tells UTF-16 by its byte order mark, or by the zero byte beside a first character that is ASCII. */
export function utf16Order(bytes: Uint8Array): "le" | "be" | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "be";
  return undefined;
}

export function withoutBom(text: string): string {
  return text.replace(/^\ufeff/, "");
}

/** Reads a file that a person wrote, however their editor saved it. `role` names it in errors. */
export function readTextFile(path: string, role: string): string {
  const text = decodeText(readBytes(path, role));
  if (text !== undefined) return text;
  throw new SetupError(`the ${role} ${path} is not in the UTF-8 or UTF-16 encoding; save it as UTF-8`);
}

/** Undefined for bytes that are neither UTF-8 nor UTF-16. */
export function decodeText(bytes: Buffer): string | undefined {
  const order = utf16Order(bytes);
  const isUtf32 = order && bytes[2] === 0 && bytes[3] === 0;
  if (order ? isUtf32 || bytes.length % 2 : !isUtf8(bytes) || bytes.includes(0)) return undefined;
  const text = (order === "be" ? Buffer.from(bytes).swap16() : bytes).toString(order ? "utf16le" : "utf8");
  return withoutBom(text).replace(/\r\n?/g, "\n");
}

export function readBytes(path: string, role: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new SetupError(`cannot read the ${role} ${path}: ${reasonOf(error)}; check its path and permissions`, error);
  }
}
