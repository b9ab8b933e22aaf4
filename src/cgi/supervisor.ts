import { ignore } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { deferred, nextEvent, within } from "../base/wait.js";
import { describeExit, type Exit, type Run, ScriptFailure } from "./run.js";
import { StderrReader } from "./stderr.js";

const STDERR_WAIT_MILLISECONDS = 100;
const SHUTDOWN_PATIENCE_MILLISECONDS = 200;
const DEFAULT_DRAIN_SECONDS = 60;

/** Watches over one running script: its silence, its stderr, and how it ends. */
export class Supervisor {
  /** The script has exited, and its reply is complete or abandoned. */
  readonly finished: Promise<unknown>;
  /** Nothing that it started holds its stdout or stderr either. */
  readonly gone: Promise<unknown>;
  readonly #run: Run;
  readonly #log: Log;
  readonly #timeout: number;
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #stderr: StderrReader;
  #stopping: Promise<void> | undefined;
  #isReplyComplete = false;
  #hasExited = false;
  readonly #replied = deferred();

  /** `log` puts the script's name ahead of each message. `timeout` is in seconds, and 0 is none. */
  constructor(run: Run, log: Log, timeout: number) {
    this.#run = run;
    this.#log = log;
    this.#timeout = timeout;
    this.#chunks = run.stdout.on("error", ignore)[Symbol.asyncIterator]();
    this.#stderr = new StderrReader(run.stderr, (line: string): void => log("warn", `stderr: ${line}`));
    const exit = run.exit.then((result: Exit): void => this.#reportExit(result));
    const closed = nextEvent(run.stdout, "close");
    this.finished = Promise.all([exit, Promise.race([closed, this.#replied.promise])]);
    this.gone = Promise.all([exit, closed, this.#stderr.closed]).then((): unknown => this.#stopping);
  }

  /** The next piece of output, or undefined at its end. The clock runs only here, so a slow client is not counted. */
  async read(): Promise<Buffer | undefined> {
    const next = this.#chunks.next();
    const result = await (this.#timeout > 0 ? within(this.#timeout * 1000, next) : next);
    if (result) return result.done ? undefined : result.value;
    void this.stop();
    const cause = this.#hasExited
      ? "a job that it left running still holds its output; start that job with >/dev/null"
      : "make it print and flush sooner, or raise --cgi-timeout";
    throw new ScriptFailure(`timed out after ${this.#timeout} s without output, and was stopped; ${cause}`, 504);
  }

  promptExit(): Promise<Exit | undefined> {
    return this.#run.promptExit();
  }

  /** From here on the client's leaving does not stop the script, and anything more that it prints is dropped. */
  letFinish(): void {
    if (this.#isReplyComplete) return;
    this.#isReplyComplete = true;
    this.#replied.resolve();
    if (!this.#run.stdout.readableEnded)
      void this.#drain(async (): Promise<unknown> => (await this.#chunks.next().catch(ignore))?.value);
  }

  /** For HEAD: the client needs no more, but the script has not finished its reply, so the timeout still applies. */
  discardBody(): void {
    this.#isReplyComplete = true;
    this.#drain((): Promise<Buffer | undefined> => this.read()).catch((error: Error): void =>
      this.#log("warn", error.message),
    );
  }

  /** For when the request is over. */
  stopUnlessComplete(): void {
    if (!this.#isReplyComplete) void this.stop();
  }

  stop(): Promise<void> {
    this.#stopping ??= this.#end(undefined);
    return this.#stopping;
  }

  /** For shutdown, where the script has had its time already. */
  stopNow(): Promise<void> {
    this.#stopping = this.#end(SHUTDOWN_PATIENCE_MILLISECONDS);
    return this.#stopping;
  }

  /** The last of stderr, once it has had a moment to arrive. */
  async stderr(): Promise<string> {
    await within(STDERR_WAIT_MILLISECONDS, this.#stderr.closed);
    return this.#stderr.tail;
  }

  async #end(patience: number | undefined): Promise<void> {
    await this.#run.stop(patience);
    this.#run.stdout.destroy();
    await this.stderr();
    this.#run.stderr.destroy();
  }

  /** A script may work on in silence, but one that prints for ever to nobody is stopped. */
  async #drain(read: () => Promise<unknown>): Promise<void> {
    const deadline = Date.now() + (this.#timeout || DEFAULT_DRAIN_SECONDS) * 1000;
    while (await read()) {
      if (Date.now() > deadline) return this.stop();
    }
  }

  #reportExit(exit: Exit): void {
    this.#hasExited = true;
    if (exit.code === 0 || this.#stopping) return;
    this.#log("warn", `${describeExit(exit)}; its stderr, or running it by hand, should show why`);
  }
}
