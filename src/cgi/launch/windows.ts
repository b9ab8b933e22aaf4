// Windows reads no #! line, so there we find each script's interpreter ourselves.

import { readdirSync } from "node:fs";
import { extname, join } from "node:path";
import { attempt } from "../../base/errors.js";
import { type Command, ScriptFailure } from "../run.js";
import type { Variables } from "../variables.js";
import { findProgram, searchFolders, splitCommand } from "./find-program.js";
import { preloadFor, type Shebang } from "./shebang.js";
import { BATCH_FILE_WORD } from "./spawn.js";

export const COMMAND_PROMPT = "cmd.exe";

const INTERPRETERS: Readonly<Record<string, string>> = {
  ".py": "python",
  ".pl": "perl",
  ".rb": "ruby",
  ".php": "php-cgi",
  ".sh": "sh",
  ".js": "node",
  ".mjs": "node",
  ".cjs": "node",
};
const STORE_ALIASES = /[/\\]WindowsApps[/\\]?$/i;

export function windowsCommand(path: string, shebang: Shebang | undefined): Command {
  const extension = extname(path).toLowerCase();
  if (extension === ".exe" || extension === ".com") return { program: path, args: [] };
  if (extension === ".bat" || extension === ".cmd")
    return { program: COMMAND_PROMPT, args: ["/d", "/v:off", "/s", "/c", BATCH_FILE_WORD] };
  const preload = shebang ? preloadFor(shebang) : [];
  if (shebang && /^"?[a-z]:/i.test(shebang.line)) {
    const { program, args } = splitCommand(shebang.line);
    return { program, args: [...args, ...preload, path] };
  }
  // A Unix path means nothing here, so the interpreter is looked up by name. Windows installs python3 as python.
  const program = shebang?.language.replace(/^python3$/, "python") || INTERPRETERS[extension];
  if (program) return { program, args: [...(shebang?.flags ?? []), ...preload, path] };
  throw new ScriptFailure("has no #! line, and its extension names no interpreter; add one, such as #!python");
}

/** Gives the program's full path, since Windows would otherwise look first in the script's own folder. */
export function locateInterpreter({ program, args }: Command, env: Variables): Command {
  if (/[/\\]/.test(program)) return { program, args };
  const folders = searchFolders(env);
  const version = /^python(\d(?:\.\d+)?)?(?:\.exe)?$/i.exec(program);
  const found = version ? findPython(program, version[1] ?? "3", folders) : findOther(program, folders, env);
  if (found) return { program: found.program, args: [...found.args, ...args] };
  throw new ScriptFailure(`cannot start: its interpreter ${program} was not found; install it, and put it on the PATH`);
}

function findOther(
  name: string,
  folders: readonly string[],
  { SYSTEMROOT, SystemRoot }: Variables,
): Command | undefined {
  const system = join(SYSTEMROOT ?? SystemRoot ?? "C:\\Windows", "System32");
  const gitForWindows = join(process.env.ProgramFiles ?? "C:\\Program Files", "Git", "bin");
  const program =
    findProgram(name, [...folders, gitForWindows, system]) ?? (name === "node" ? process.execPath : undefined);
  return program === undefined ? undefined : { program, args: [] };
}

/** The python.exe among the Store's aliases only opens the Store, unless Python has been installed from there. */
function findPython(name: string, version: string, folders: readonly string[]): Command | undefined {
  const ordinary = folders.filter((folder) => !STORE_ALIASES.test(folder));
  const names = version === "3" ? [name, "python", "python3"] : [name];
  const onPath = names.map((one) => findProgram(one, ordinary)).find(Boolean);
  if (onPath) return { program: onPath, args: [] };
  const launcher = findProgram("py", ordinary);
  if (launcher) return { program: launcher, args: [`-${version}`] };
  const hasPython = (folder: string): unknown =>
    attempt(() => readdirSync(folder))?.some((entry) => entry.startsWith("PythonSoftwareFoundation."));
  const store = folders.find((folder) => STORE_ALIASES.test(folder) && hasPython(folder));
  return store === undefined ? undefined : { program: join(store, "python.exe"), args: [] };
}
