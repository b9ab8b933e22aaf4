import { type ChildProcess, fork } from "node:child_process";
import { closeSync, constants, existsSync, openSync, rm } from "node:fs";
import { Socket } from "node:net";
import { ignore } from "../../base/errors.js";
import { type Deferred, deferred, within } from "../../base/wait.js";
import { EXIT_WAIT_MILLISECONDS, type Exit, type Launch } from "../run.js";
import type { Answer, Order, Report } from "./launcher-protocol.js";
import type { ScriptProcess } from "./process-run.js";
import { stopGroup } from "./spawn.js";

interface Fifo {
  readonly path: string;
  readonly descriptor: number;
}

const IDLE_MILLISECONDS = 10_000;
const LOST: Exit = { code: null, signal: "the loss of the launcher process" };

/** The server's side of one launcher process. Output comes through FIFOs, which unlike sockets can be /dev/stdout. */
export class LauncherClient {
  isAlive = true;
  readonly #process: ChildProcess;
  readonly #ended = deferred();
  readonly #answers = new Map<number, (answer: Answer) => void>();
  readonly #exits = new Map<number, Deferred<Exit>>();
  readonly #freeFifos: string[] = [];
  /** Every report puts it back, so it runs out only when nothing has started or ended for a while. */
  readonly #idleTimer = setTimeout((): unknown => this.#isBusy || this.close(), IDLE_MILLISECONDS).unref();
  #restocking: Promise<void> | undefined;
  #lastId = 0;

  constructor() {
    const { PATH, TMPDIR } = process.env;
    this.#process = fork(new URL("./launcher.cjs", import.meta.url), {
      env: { PATH, TMPDIR },
      execArgv: ["--max-semi-space-size=1", "--single-threaded"],
      cwd: "/",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
      detached: true,
    });
    this.#process.on("message", (report: Report): void => {
      this.#receive(report);
      this.#holdOpen();
      this.#idleTimer.refresh();
    });
    this.#process.on("error", (error: Error): void => this.#lose(error));
    this.#process.on("exit", (): void => {
      this.#lose(new Error("the launcher process ended"));
      this.#ended.resolve();
    });
    if (this.#process.pid === undefined) this.#ended.resolve();
  }

  /** Makes sure that there are FIFOs for one more script. */
  async stock(): Promise<void> {
    // Something may have cleaned the temp folder.
    while (this.#freeFifos.length > 0 && !existsSync(this.#freeFifos.at(-1) ?? "")) this.#freeFifos.pop();
    while (this.#freeFifos.length < 2) {
      this.#restocking ??= this.#restock();
      await this.#restocking;
    }
  }

  async launch(launch: Launch): Promise<ScriptProcess> {
    const [output, errors] = await this.#openFifos();
    const id = ++this.#lastId;
    const exit = deferred<Exit>();
    this.#exits.set(id, exit);
    try {
      const { pid = Number.NaN } = await this.#ask({ kind: "launch", id, launch, fifos: [output.path, errors.path] });
      const promptExit = (): Promise<Exit | undefined> => this.#promptExit(id, exit.promise);
      const stop = (patience?: number): Promise<void> => stopGroup(pid, patience);
      return { stdout: this.#read(output), stderr: this.#read(errors), exit: exit.promise, promptExit, stop };
    } catch (error) {
      this.#exits.delete(id);
      this.#holdOpen();
      for (const fifo of [output, errors]) this.#giveBack(fifo);
      throw error;
    }
  }

  close(): Promise<void> {
    this.isAlive = false;
    clearTimeout(this.#idleTimer);
    this.#holdOpen();
    if (this.#process.connected) this.#process.disconnect();
    return this.#ended.promise;
  }

  get #isBusy(): boolean {
    return this.#answers.size + this.#exits.size > 0;
  }

  async #restock(): Promise<void> {
    try {
      this.#freeFifos.push(...((await this.#ask({ kind: "fifos", id: ++this.#lastId })).fifos ?? []));
    } finally {
      this.#restocking = undefined;
    }
  }

  async #openFifos(): Promise<[Fifo, Fifo]> {
    const fifos: Fifo[] = [];
    try {
      while (fifos.length < 2) {
        const path = this.#freeFifos.pop();
        if (path === undefined) await this.stock();
        else if (existsSync(path)) fifos.push({ path, descriptor: openSync(path, constants.O_NONBLOCK) });
      }
    } catch (error) {
      for (const fifo of fifos) this.#giveBack(fifo);
      throw error;
    }
    return fifos as [Fifo, Fifo];
  }

  #giveBack({ path, descriptor }: Fifo): void {
    closeSync(descriptor);
    this.#freeFifos.push(path);
  }

  #read({ path, descriptor }: Fifo): Socket {
    const stream = new Socket({ fd: descriptor, readable: true, writable: false }).on("error", ignore);
    // A FIFO is reused only after its end was read, which proves that no process can still write to it.
    return stream.on("close", (): void => {
      if (stream.readableEnded) this.#freeFifos.push(path);
      else rm(path, { force: true }, ignore);
    });
  }

  async #promptExit(id: number, exit: Promise<Exit>): Promise<Exit | undefined> {
    if (!this.#exits.has(id) || (await within(EXIT_WAIT_MILLISECONDS, exit))) return exit;
    // The launcher may only be busy, and a killed script must not pass for one that finished.
    await this.#ask({ kind: "catch-up", id: ++this.#lastId }).catch(ignore);
    return this.#exits.has(id) ? undefined : exit;
  }

  #ask(order: Order): Promise<Answer> {
    return new Promise((resolve, reject): void => {
      this.#answers.set(order.id, (answer: Answer): void => {
        this.#answers.delete(order.id);
        if (answer.error) reject(Object.assign(new Error(), answer.error));
        else resolve(answer);
      });
      this.#holdOpen();
      if (this.#process.connected) this.#process.send(order);
      else process.nextTick((): void => this.#lose(new Error("the launcher process is not running")));
    });
  }

  /** An idle launcher does not keep our process alive, since `middleware` has no `close`. */
  #holdOpen(): void {
    const change = !this.isAlive || this.#isBusy ? "ref" : "unref";
    this.#process[change]();
    this.#process.channel?.[change]();
  }

  #receive(report: Report): void {
    if ("id" in report) {
      this.#answers.get(report.id)?.(report);
      return;
    }
    this.#exits.get(report.exited)?.resolve(report.exit);
    this.#exits.delete(report.exited);
  }

  #lose({ message, code }: NodeJS.ErrnoException): void {
    this.isAlive = false;
    for (const [id, answer] of this.#answers) answer({ id, error: { message, code } });
    for (const exited of this.#exits.keys()) this.#receive({ exited, exit: LOST });
  }
}
