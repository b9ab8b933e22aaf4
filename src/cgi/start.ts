// Starts a script in the way that its kind needs, and explains why when it will not start.
import { chmodSync, writeFileSync } from "node:fs";
import { basename, delimiter, dirname, resolve } from "node:path";
import { attempt, errorCode, isOutOfDescriptors, reasonOf } from "../base/errors.js";
import { firstBytes, targetStats } from "../files/disk.js";
import type { ScriptPlace } from "../files/place.js";
import type { Tree } from "../files/tree.js";
import type { Request } from "../http/request.js";
import type { StoredBody } from "../http/stored-body.js";
import { BodyStore } from "../http/stored-body.js";
import { addedVariables, type EnvironmentSettings, findAccount, inheritedVariables } from "./environment.js";
import { runFastCgi } from "./fastcgi/client.js";
import { commandFor, parseShebang } from "./launch/command.js";
import type { Launcher } from "./launch/launcher.js";
import { type Command, type Launch, type Run, ScriptFailure } from "./run.js";
import { type Invocation, metaVariables, searchWords } from "./variables.js";

export interface StartSettings extends EnvironmentSettings {
  readonly cgiCwd: string | undefined;
  readonly cgiPassAuth: boolean;
}

export type Starter = (invocation: Invocation) => Promise<Run>;

export function createStarter(settings: StartSettings, tree: Tree, launcher: Launcher): Starter {
  const account = findAccount(settings.cgiUser);
  const inherited = inheritedVariables(settings);
  const added = addedVariables(settings);
  return async (invocation: Invocation): Promise<Run> => {
    const { script, request, body } = invocation;
    const variables = { ...metaVariables(invocation, tree, settings.cgiPassAuth), ...added };
    if (script.runner.kind === "fastcgi")
      return runFastCgi(script.runner.address, variables, body && String(inputFor(body, request)));
    const { program, args } = commandOf(script);
    // cmd.exe would read the words as commands.
    const words = program === "cmd.exe" ? [] : searchWords(request);
    const cwd = settings.cgiCwd ?? dirname(script.path);
    const env = { ...inherited, ...variables };
    const launch = { program, args: [...args, ...words], cwd, env, account, input: body && inputFor(body, request) };
    return launcher.launch(launch).catch((error: unknown): never => {
      throw isOutOfDescriptors(error) ? error : explain(error, launch, script);
    });
  };
}

/** A file where there can be one, since a script cannot open Node's pipes as /dev/stdin. */
function inputFor(body: StoredBody, { lifetime }: Request): string | Buffer {
  const asFile = (): string => {
    const path = "path" in body ? body.path : new BodyStore(lifetime).newPath();
    if ("bytes" in body) writeFileSync(path, body.bytes);
    // The folder keeps others out. This lets a script that runs as --cgi-user reopen it.
    chmodSync(path, 0o644);
    return path;
  };
  return attempt(asFile) ?? ("path" in body ? body.path : body.bytes);
}

function commandOf({ runner, path }: ScriptPlace): Command {
  if (runner.kind !== "interpreter") return commandFor(path, firstBytes(path), process.platform);
  // An interpreter's path may hold spaces. Failing that, spaces part it from its options.
  const [program = "", ...flags] = targetStats(runner.command) ? [runner.command] : runner.command.split(/\s+/);
  return { program, args: [...flags, path] };
}

function explain(error: unknown, { program, cwd }: Launch, script: ScriptPlace): ScriptFailure {
  const code = errorCode(error);
  if (code === "ENOENT" && !targetStats(cwd)) return new ScriptFailure(`cannot start: the folder ${cwd} has gone`);
  if (code === "ENOENT" && process.platform !== "win32" && !targetStats("/dev/null")) {
    return new ScriptFailure("cannot start: there is no /dev/null; mount /dev in the container");
  }
  if (code === "ENOENT") {
    const start = program === script.path ? firstBytes(script.path) : undefined;
    return interpreterNotFound((start && parseShebang(start)?.program) ?? program, script);
  }
  const fixes: Readonly<Record<string, string>> = {
    EACCES: "the user that scripts run as needs to reach and execute it, and its interpreter",
    ETXTBSY: "it is still being written, so try again",
    E2BIG: "the request's headers are too large for its environment",
  };
  return new ScriptFailure(`cannot start: ${reasonOf(error)}; ${fixes[code ?? ""] ?? "try running it by hand"}`);
}

function interpreterNotFound(name: string, { runner }: ScriptPlace): ScriptFailure {
  const source = runner.kind === "interpreter" ? "--cgi-ext" : "its #! line";
  return new ScriptFailure(`cannot start: its interpreter ${name} was not found; install it, or correct ${source}`);
}

/** `#!/usr/bin/env name` starts even when there is no such program, so that is looked for once a script has failed. */
export function missingInterpreter(script: ScriptPlace, searchPath: string): ScriptFailure | undefined {
  const start = script.runner.kind === "direct" ? firstBytes(script.path) : undefined;
  const shebang = start && parseShebang(start);
  if (!shebang || basename(shebang.program) !== "env") return undefined;
  // Other arguments to `env` may change where it looks.
  if (shebang.args.find((word: string): boolean => word !== "-S") !== shebang.language) return undefined;
  const isThere = (folder: string): boolean => targetStats(resolve(folder, shebang.language)) !== undefined;
  return searchPath.split(delimiter).some(isThere) ? undefined : interpreterNotFound(shebang.language, script);
}
