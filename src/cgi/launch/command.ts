// Chooses the program that runs a script, from the script's first bytes.

import { extname } from "node:path";
import { utf16Order, withoutBom } from "../../base/text-file.js";
import { howToRun } from "../../files/script-advice.js";
import { type Command, ScriptFailure } from "../run.js";

export interface Shebang extends Command {
  /** The interpreter's bare name, looking through `env`. */
  readonly language: string;
  /** What follows that name. */
  readonly flags: readonly string[];
}

const COPES_WITH_WINDOWS_TEXT = /^(python|pypy|perl|node|ruby)/;
const WINDOWS_INTERPRETERS: Readonly<Record<string, string>> = {
  ".py": "python",
  ".pl": "perl",
  ".rb": "ruby",
  ".php": "php-cgi",
  ".sh": "sh",
  ".js": "node",
  ".mjs": "node",
  ".cjs": "node",
};

// Node's CommonJS loader fails on a byte order mark ahead of `#!`, so this takes the mark off as files load.
const NODE_WITHOUT_BOM = `data:text/javascript,${encodeURIComponent(
  'import M from "node:module";const c=M.prototype._compile;' +
    'M.prototype._compile=function(s,...r){return c.call(this,s.replace(/^\\ufeff/,""),...r)}',
)}`;

export function parseShebang(start: Buffer): Shebang | undefined {
  const line = /^#!([^\r\n]*)/.exec(withoutBom(start.toString()))?.[1];
  const [program, ...args] = line?.trim().split(/\s+/) ?? [];
  if (!program) return undefined;
  const words = /(^|\/)env$/.test(program) ? args : [program, ...args];
  const at = words.findIndex((word: string): boolean => !/^-|=/.test(word));
  return { program, args, language: words[at]?.replace(/.*[/\\]/, "") ?? "", flags: words.slice(at + 1) };
}

export function commandFor(path: string, start: Buffer | undefined, platform: NodeJS.Platform): Command {
  if (start && utf16Order(start)) {
    throw new ScriptFailure("is saved in the UTF-16 encoding, which interpreters cannot run; save it as UTF-8");
  }
  if (platform === "win32") return windowsCommand(path, start && parseShebang(start));
  return start ? unixCommand(path, start) : { program: path, args: [] };
}

function unixCommand(path: string, start: Buffer): Command {
  const shebang = parseShebang(start);
  const isBinary = !shebang && start.includes(0);
  if (!shebang && !isBinary) {
    throw new ScriptFailure(`has no #! line; ${howToRun(path, { bit: false, shebang: true })}`);
  }
  const hasBom = start[0] === 0xef;
  const hasCarriageReturn = /^[^\n]*\r/.test(start.toString("latin1"));
  if (!shebang || (!hasBom && !hasCarriageReturn)) return { program: path, args: [] };
  if (!COPES_WITH_WINDOWS_TEXT.test(shebang.language)) throw windowsTextFailure(shebang, hasBom, hasCarriageReturn);
  const preload = hasBom && shebang.language.startsWith("node") ? ["--import", NODE_WITHOUT_BOM] : [];
  return { program: shebang.program, args: [...shebang.args, ...preload, path] };
}

function windowsTextFailure({ language }: Shebang, hasBom: boolean, hasCarriageReturn: boolean): ScriptFailure {
  const faults = [hasCarriageReturn && "Windows (CRLF) line ends", hasBom && "a byte order mark (BOM)"];
  const fix = "save it with LF line ends, in the UTF-8 encoding without a BOM";
  return new ScriptFailure(`has ${faults.filter(Boolean).join(" and ")}, which ${language} cannot run; ${fix}`);
}

function windowsCommand(path: string, shebang: Shebang | undefined): Command {
  const extension = extname(path).toLowerCase();
  if (extension === ".exe" || extension === ".com") return { program: path, args: [] };
  if (extension === ".bat" || extension === ".cmd") return { program: "cmd.exe", args: ["/d", "/c", path] };
  if (shebang && /^[a-z]:/i.test(shebang.program)) return { program: shebang.program, args: [...shebang.args, path] };
  // A Unix path means nothing here, so the interpreter is looked up by name. Windows installs python3 as python.
  const program = shebang?.language.replace(/^python3$/, "python") || WINDOWS_INTERPRETERS[extension];
  if (program) return { program, args: [...(shebang?.flags ?? []), path] };
  throw new ScriptFailure("has no #! line, and its extension names no interpreter; add one, such as #!python");
}
