import { ignore } from "../base/errors.js";

interface Line<Result> {
  readonly jobs: Map<string, Promise<Result>>;
  last: Promise<void>;
}

const LONGEST_LINE = 1000;

/** Runs each address's jobs one at a time, so that no address can crowd out the others. */
export class Turns<Result> {
  readonly #lines = new Map<string, Line<Result>>();

  waiting(address: string): number {
    return this.#lines.get(address)?.jobs.size ?? 0;
  }

  /** Jobs with the same key share one run. Undefined if the line is full. */
  take(address: string, key: string, job: () => Promise<Result>): Promise<Result> | undefined {
    const line: Line<Result> = this.#lines.get(address) ?? { jobs: new Map(), last: Promise.resolve() };
    const shared = line.jobs.get(key);
    if (shared || line.jobs.size >= LONGEST_LINE) return shared;
    const result = line.last.then(job).finally((): void => {
      line.jobs.delete(key);
      if (line.jobs.size === 0) this.#lines.delete(address);
    });
    line.jobs.set(key, result);
    line.last = result.then(ignore, ignore);
    this.#lines.set(address, line);
    return result;
  }
}
