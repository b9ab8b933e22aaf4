import type { Readable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { ignore } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { KIB } from "../base/size.js";
import { nextEvent } from "../base/wait.js";

const LONGEST_LINE = 8 * KIB;
const KEPT_FOR_DEBUG = 16 * KIB;

/** Logs a script's stderr line by line, and keeps the last of it to explain a failure. */
export class StderrLog {
  tail = "";
  readonly #log: Log;
  #decoder: StringDecoder | undefined;
  #unfinished = "";

  constructor(log: Log) {
    this.#log = log;
  }

  write(chunk: Buffer): void {
    this.#decoder ??= new StringDecoder();
    const text = this.#decoder.write(chunk);
    this.tail = (this.tail + text).slice(-KEPT_FOR_DEBUG);
    const lines = (this.#unfinished + text).split(/\r?\n/);
    this.#unfinished = (lines.at(-1) ?? "").length > LONGEST_LINE ? "" : (lines.pop() ?? "");
    for (const line of lines) if (line !== "") this.#log("warn", `stderr: ${line}`);
  }

  end(): void {
    if (this.#unfinished !== "") this.write(Buffer.from("\n"));
  }

  /** Resolves when the stream has closed. */
  follow(stream: Readable): Promise<void> {
    stream.on("error", ignore).on("data", (chunk: Buffer): void => this.write(chunk));
    return nextEvent(stream, "close").then((): void => this.end());
  }
}
