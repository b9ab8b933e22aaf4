/// <reference types="node" preserve="true" />
// serve-dir/script: runs a handler as a CGI program, under any server or from a terminal.
import { stackOf } from "./base/errors.js";
import type { Log } from "./base/log.js";
import { conditional } from "./http/conditional.js";
import { catching, firstOf, type Handler } from "./http/handler.js";
import { problem, replyForError } from "./http/problem.js";
import type { Reply } from "./http/reply.js";
import { pagesFromHandler } from "./routes/error-handler.js";
import type { Routes } from "./routes/route.js";
import { createRouter } from "./routes/router.js";
import { printReply } from "./routes/script/print-reply.js";
import { requestFromArguments, requestFromVariables } from "./routes/script/read-request.js";
import { createFileReplies } from "./server/application/services.js";
import { resolveSettings } from "./server/options/settings.js";
import type { ServeOptions } from "./server/public-types.js";
import { errorPages } from "./site/error-pages.js";

type ScriptOptions = Pick<ServeOptions, "maxBody" | "debug" | "onError">;

const log: Log = (_level, message): void => void process.stderr.write(`${message}\n`);

/** Answers the one request that this process was started for. */
export async function runScript(routes: Routes, { onError, ...values }: ScriptOptions = {}): Promise<void> {
  const { env, argv, stdin, stdout } = process;
  const request =
    env.GATEWAY_INTERFACE || env.REQUEST_METHOD
      ? requestFromVariables(env, stdin)
      : requestFromArguments(argv.slice(2));
  // What a handler logs would otherwise land among the reply's headers.
  globalThis.console = new console.Console(process.stderr);
  let hasBegun = false;
  const print = (reply: Reply): Promise<void> => {
    hasBegun = true;
    return printReply(reply, request, stdout);
  };
  const crash = (error: unknown): void => {
    process.exitCode = 1;
    if (!hasBegun) return void print(replyForError(error, log, values.debug === true)).finally(leave);
    log("error", stackOf(error));
    request.lifetime.end();
    // Dying by a signal is the one way that CGI has to say that a reply is incomplete.
    process.kill(process.pid, "SIGKILL");
  };
  const leave = (): never => process.exit();
  process.on("uncaughtException", crash).once("exit", (): void => request.lifetime.end());
  process.once("SIGTERM", leave);
  stdout.on("error", leave);
  try {
    const reply = await compose(routes, { onError, ...values })(request);
    if (!hasBegun) await print(reply ?? problem(404));
    process.off("uncaughtException", crash);
    request.lifetime.end();
  } catch (error) {
    crash(error);
  }
}

function compose(routes: Routes, { onError, ...values }: ScriptOptions): Handler {
  const settings = resolveSettings([{ values, folder: "", label: (name: string): string => `"${name}"` }]);
  const context = { files: createFileReplies(settings), maxBody: settings.maxBody };
  const router = createRouter(routes, context);
  const recover = catching((error: unknown): Reply => replyForError(error, log, settings.debug));
  const handler = conditional(recover(firstOf([router.handler, router.otherMethods, (): Reply => problem(404)])));
  return onError ? errorPages(pagesFromHandler(onError, context, log))(handler) : handler;
}
