import type { IncomingHttpHeaders } from "node:http";
import { MAX_HEADER_SIZE } from "../../http/well-formed.js";

const CR = 0x0d;
const LF = 0x0a;
/** Node's limit leaves out colons and line ends, and the last read may bring more than the head. */
const MAX_HELD = 4 * MAX_HEADER_SIZE;
/** Enough of a line to tell whether it is blank, or to read a chunk's size. */
const LINE_SAMPLE = 20;

/**
 * Keeps the bytes of the head that Node's parser is reading, which the parser does not. It only follows behind: it steps
 * over the requests that the parser has accepted, by the framing that the parser found in them.
 */
export class HeadFinder {
  #place: "between" | "head" | "chunk size" | "trailers" | "lost" = "between";
  /** The heads that the parser has accepted, and that are yet to be stepped over. */
  #accepted: IncomingHttpHeaders[] = [];
  #bodyLeft = 0;
  #line = "";
  #held = "";

  accepted(headers: IncomingHttpHeaders): void {
    this.#accepted.push(headers);
  }

  /** For when the parser is known to be between requests. */
  reset(): void {
    this.#place = "between";
    this.#accepted = [];
    this.#bodyLeft = 0;
    this.#line = this.#held = "";
  }

  /** Everything from the start of the head that the parser has not accepted. There is nothing inside a body. */
  unaccepted(): Buffer | undefined {
    return this.#held === "" ? undefined : Buffer.from(this.#held, "latin1");
  }

  /** Takes each read, once the parser has been through it. */
  follow(read: Buffer): void {
    let bytes = read;
    if (this.#held !== "" && this.#accepted.length > 0) {
      bytes = Buffer.concat([Buffer.from(this.#held, "latin1"), read]);
      this.#held = "";
    }
    for (let at = 0; at < bytes.length && this.#place !== "lost"; ) at = this.#step(bytes, at);
    if (this.#held.length > MAX_HELD) this.#place = "lost";
    if (this.#place !== "lost") return;
    this.#held = "";
    this.#accepted = [];
  }

  #step(bytes: Buffer, at: number): number {
    if (this.#bodyLeft > 0) {
      const count = Math.min(this.#bodyLeft, bytes.length - at);
      this.#bodyLeft -= count;
      return at + count;
    }
    if (this.#place !== "between") return this.#stepOverLine(bytes, at);
    if (this.#held === "" && (bytes[at] === CR || bytes[at] === LF)) return at + 1;
    if (this.#accepted.length === 0) {
      this.#held += bytes.toString("latin1", at);
      return bytes.length;
    }
    this.#place = "head";
    return at;
  }

  #stepOverLine(bytes: Buffer, at: number): number {
    const end = bytes.indexOf(LF, at);
    const text = this.#line + bytes.toString("latin1", at, end < 0 ? bytes.length : end);
    const line = text.replace(/^0+/, "0").slice(0, LINE_SAMPLE);
    this.#line = end < 0 ? line : "";
    if (end < 0) return bytes.length;
    if (this.#place === "chunk size") this.#enterChunk(Number.parseInt(line, 16));
    else if (line === "" || line === "\r") this.#leaveFields();
    return end + 1;
  }

  #enterChunk(size: number): void {
    if (size === 0) this.#place = "trailers";
    else if (size > 0) this.#bodyLeft = size + "\r\n".length;
    else this.#place = "lost";
  }

  #leaveFields(): void {
    const headers = this.#place === "head" ? this.#accepted.shift() : undefined;
    const coding = headers?.["transfer-encoding"];
    this.#bodyLeft = Number(headers?.["content-length"] ?? 0);
    if (coding === undefined) this.#place = "between";
    else this.#place = coding.toLowerCase() === "chunked" ? "chunk size" : "lost";
  }
}
