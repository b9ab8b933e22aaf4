import { closeSync, read } from "node:fs";
import { attempt } from "../base/errors.js";

/** An open descriptor. Closing waits for reads under way, so that none can land on a reused descriptor. */
export class OpenFile {
  readonly descriptor: number;
  #reads = 0;
  #closed = false;

  constructor(descriptor: number) {
    this.descriptor = descriptor;
  }

  /** Reads into the buffer, and gives the part that was filled. It fails if the file ends before `position`. */
  read(buffer: Buffer, position: number): Promise<Buffer> {
    if (this.#closed) return Promise.reject(new Error("the request has ended"));
    this.#reads++;
    return new Promise((resolve, reject): void => {
      read(this.descriptor, buffer, 0, buffer.length, position, (error: Error | null, count: number): void => {
        // A network disk can fail a close, and nothing would catch that here.
        if (--this.#reads === 0 && this.#closed) attempt((): void => closeSync(this.descriptor));
        if (error || count === 0) reject(error ?? new Error("the file shrank while it was being sent"));
        else resolve(buffer.subarray(0, count));
      });
    });
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    if (this.#reads === 0) closeSync(this.descriptor);
  }
}
