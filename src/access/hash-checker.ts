import { Worker } from "node:worker_threads";
import { HttpError } from "../http/problem.js";

export interface Question {
  readonly password: string;
  readonly hash: string;
}

interface Asker {
  resolve(isRight: boolean): void;
  reject(error: unknown): void;
}

const LONGEST_QUEUE = 1000;
// htpasswd takes 255 bytes at most, and the work for apr1 grows with the length.
const LONGEST_PASSWORD = 1024;

/** Checks passwords in order on a thread, which starts at the first check. */
export class HashChecker {
  readonly #queue: Asker[] = [];
  #thread: Worker | undefined;
  #isClosed = false;

  async check(question: Question): Promise<boolean> {
    if (question.password.length > LONGEST_PASSWORD) return false;
    if (this.#isClosed || this.#queue.length >= LONGEST_QUEUE) throw busy();
    this.#thread ??= this.#start();
    this.#thread.ref();
    this.#thread.postMessage(question);
    return new Promise((resolve, reject): void => void this.#queue.push({ resolve, reject }));
  }

  close(): void {
    this.#isClosed = true;
    void this.#thread?.terminate();
    this.#abandon(busy());
  }

  #start(): Worker {
    // The host program's own flags, such as --input-type or a loader, are not meant for this thread.
    const thread = new Worker(new URL("./hash-thread.cjs", import.meta.url), { execArgv: [] });
    thread.on("message", (isRight: boolean): void => {
      if (thread !== this.#thread) return;
      this.#queue.shift()?.resolve(isRight);
      if (this.#queue.length === 0) thread.unref();
    });
    thread.on("error", (error: Error): void => this.#abandon(error));
    return thread;
  }

  #abandon(error: Error): void {
    this.#thread = undefined;
    for (const { reject } of this.#queue.splice(0)) reject(error);
  }
}

function busy(): HttpError {
  return new HttpError(503, "Passwords cannot be checked just now. Try again soon.");
}
