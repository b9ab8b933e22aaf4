import { basename } from "node:path";
import type { Log, LogLevel } from "../base/log.js";
import type { ScriptPlace } from "../files/place.js";
import type { Tree } from "../files/tree.js";
import type { Handler } from "../http/handler.js";
import { problem, tooBusy } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { readBody } from "../http/request-body.js";
import { BodyStore } from "../http/stored-body.js";
import { addedVariables } from "./environment.js";
import { Launcher } from "./launch/launcher.js";
import { followLocally } from "./local-redirect.js";
import { rawReplyFrom, replyFrom } from "./reply-from-output.js";
import { ScriptFailure } from "./run.js";
import { Slots } from "./slots.js";
import { createStarter, missingInterpreter, type Starter, type StartSettings } from "./start.js";
import { Supervisor } from "./supervisor.js";
import type { Invocation } from "./variables.js";

export interface GatewaySettings extends StartSettings {
  readonly cgiTimeout: number;
  readonly cgiMax: number;
  readonly maxBody: number;
  readonly debug: boolean;
}

const LAUNCHER_IDLE_MILLISECONDS = 10_000;

/** Takes a request through a script: stores its body, waits for a slot, starts the script and reads its reply. */
export class Gateway {
  readonly #settings: GatewaySettings;
  readonly #log: Log;
  readonly #slots: Slots;
  readonly #launcher: Launcher;
  readonly #start: Starter;
  readonly #scripts = new Set<Supervisor>();
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(settings: GatewaySettings, tree: Tree, log: Log) {
    this.#settings = settings;
    this.#log = log;
    this.#slots = new Slots(settings.cgiMax);
    this.#launcher = new Launcher(log);
    this.#start = createStarter(settings, tree, this.#launcher);
  }

  get runningScripts(): number {
    return this.#slots.inUse;
  }

  /** `dispatch` answers local redirects. */
  async run(script: ScriptPlace, request: Request, dispatch: Handler): Promise<Reply | undefined> {
    const log: Log = (level: LogLevel, text: string): void => this.#log(level, `${script.url} ${text}`);
    const body = this.#slots.isQueueFull ? undefined : await this.#storeBody(request);
    if (!(await this.#slots.take(request.lifetime, this.#settings.cgiTimeout))) {
      request.lifetime.note = "too many scripts are running or waiting; --cgi-max raises the limit";
      return tooBusy();
    }
    let supervisor: Supervisor | undefined;
    try {
      supervisor = await this.#supervise({ script, request, body }, log);
      const outcome = await (isRaw(script, request)
        ? rawReplyFrom(supervisor, log)
        : replyFrom(supervisor, request, log));
      return "location" in outcome ? await followLocally(outcome.location, request, dispatch) : outcome;
    } catch (error) {
      if (request.lifetime.hasEnded) return problem(500);
      if (!(error instanceof ScriptFailure)) throw error;
      return this.#explain(error, script, await supervisor?.stderr());
    }
  }

  /** Gives scripts until `grace` is over to finish their work, and then stops them. */
  async close(grace: Promise<unknown>): Promise<void> {
    const all = (): Supervisor[] => [...this.#scripts];
    await Promise.race([grace, Promise.all(all().map((script): Promise<unknown> => script.finished))]);
    await Promise.all(all().map((script): Promise<void> => script.stopNow()));
    clearTimeout(this.#idleTimer);
    await this.#launcher.rest();
  }

  async #storeBody(request: Request): Promise<Invocation["body"]> {
    if (!request.message.hasBody) return undefined;
    const chunks = readBody(request, { bytes: this.#settings.maxBody, flag: "--max-body" });
    return new BodyStore(request.lifetime).keep(chunks);
  }

  /** Takes over the caller's slot, and gives it up when the script has finished or has failed to start. */
  async #supervise(invocation: Invocation, log: Log): Promise<Supervisor> {
    clearTimeout(this.#idleTimer);
    const run = await this.#start(invocation).catch((error: unknown): never => {
      this.#release();
      throw error;
    });
    log("debug", "started");
    const supervisor = new Supervisor(run, log, this.#settings.cgiTimeout);
    this.#scripts.add(supervisor);
    void supervisor.finished.then((): void => this.#release());
    void supervisor.gone.then((): boolean => this.#scripts.delete(supervisor));
    invocation.request.lifetime.onEnd((): void => supervisor.stopUnlessComplete());
    return supervisor;
  }

  #release(): void {
    this.#slots.release();
    if (this.#slots.inUse > 0) return;
    this.#idleTimer = setTimeout((): void => void this.#launcher.rest(), LAUNCHER_IDLE_MILLISECONDS).unref();
  }

  #explain(failure: ScriptFailure, script: ScriptPlace, stderr = ""): Reply {
    const searchPath = addedVariables(this.#settings).PATH ?? process.env.PATH ?? "";
    const { message, status } = missingInterpreter(script, searchPath) ?? failure;
    const diagnosis = `${script.url} ${message}`;
    this.#log("error", diagnosis);
    return problem(status, { diagnosis: this.#settings.debug ? `${diagnosis}\n\n${stderr}` : undefined });
  }
}

/** HTTP/2 has no wire to hand over, so there an `nph-` script's status line and headers are read like any others. */
function isRaw({ url }: ScriptPlace, { message }: Request): boolean {
  return basename(url).startsWith("nph-") && message.protocol.startsWith("HTTP/1");
}
