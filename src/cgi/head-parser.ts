// Finds the header block in a script's output (RFC 3875 section 6.3), however the output is split.
import { KIB } from "../base/size.js";
import { FIELD_VALUE, type Field, TOKEN } from "../http/headers.js";

export interface Head {
  readonly fields: readonly Field[];
  /** The lines that were not headers. */
  readonly skipped: readonly string[];
  /** The start of the body. */
  readonly rest: Buffer;
}

export const MAX_HEAD_SIZE: number = 64 * KIB;
const BOM = /^\xef\xbb\xbf/;

export class HeadParser {
  #received: Buffer = Buffer.alloc(0);
  #lineStart = 0;
  readonly #lines: string[] = [];

  /** Everything pushed so far. */
  get received(): Buffer {
    return this.#received;
  }

  /** Gives the head once its blank line has come, or "too large". */
  push(chunk: Buffer): Head | "too large" | undefined {
    const searched = this.#received.length;
    this.#received = searched === 0 ? chunk : Buffer.concat([this.#received, chunk]);
    const window = this.#received.subarray(0, MAX_HEAD_SIZE);
    for (let end = window.indexOf("\n", searched); end >= 0; end = window.indexOf("\n", end + 1)) {
      const raw = window.toString("latin1", this.#lineStart, end);
      // A Windows program that prints CRLF in text mode writes two carriage returns.
      const line = (this.#lineStart === 0 ? raw.replace(BOM, "") : raw).replace(/\r{1,2}$/, "");
      this.#lineStart = end + 1;
      if (line === "") return { ...sortLines(this.#lines), rest: this.#received.subarray(end + 1) };
      this.#lines.push(line);
    }
    return this.#received.length > MAX_HEAD_SIZE ? "too large" : undefined;
  }
}

function sortLines(lines: readonly string[]): Omit<Head, "rest"> {
  const fields: Field[] = [];
  const skipped: string[] = [];
  for (const line of lines) {
    const colon = line.indexOf(":");
    const name = line.slice(0, Math.max(colon, 0));
    // `trim` would also take byte A0, which is the second half of "à" in UTF-8.
    const value = line.slice(colon + 1).replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
    if (!TOKEN.test(name) || !FIELD_VALUE.test(value)) skipped.push(line);
    else if (value !== "") fields.push([name, value]);
  }
  return { fields, skipped };
}
