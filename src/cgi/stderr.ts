import type { Readable } from "node:stream";
import { ignore } from "../base/errors.js";
import { KIB } from "../base/size.js";
import { nextEvent } from "../base/wait.js";

const LONGEST_LINE = 8 * KIB;
const KEPT_FOR_DEBUG = 16 * KIB;

/** Passes on a script's stderr line by line, and keeps the last of it for the --debug page. */
export class StderrReader {
  tail = "";
  readonly closed: Promise<void>;

  constructor(stream: Readable, onLine: (line: string) => void) {
    let unfinished = "";
    stream.setEncoding("utf8").on("error", ignore);
    stream.on("data", (text: string): void => {
      this.tail = (this.tail + text).slice(-KEPT_FOR_DEBUG);
      const lines = (unfinished + text).split(/\r?\n/);
      unfinished = (lines.at(-1) ?? "").length > LONGEST_LINE ? "" : (lines.pop() ?? "");
      for (const line of lines) if (line !== "") onLine(line);
    });
    this.closed = nextEvent(stream, "close").then((): void => {
      if (unfinished !== "") onLine(unfinished);
    });
  }
}
