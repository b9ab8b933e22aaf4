import { delimiter, resolve } from "node:path";
import { targetStats } from "../../files/disk.js";
import type { Command } from "../run.js";

/** Where a program is, by its path or on the PATH of this environment. */
export function findProgram(name: string, env: Readonly<Record<string, string | undefined>>): string | undefined {
  const searchPath = Object.entries(env).findLast(([key]) => key.toUpperCase() === "PATH")?.[1] ?? "";
  const folders = /[/\\]/.test(name) ? [""] : searchPath.split(delimiter);
  const endings = process.platform === "win32" ? [".exe", ".com", ""] : [""];
  const candidates = folders.flatMap((folder) => endings.map((ending) => resolve(folder, name + ending)));
  return candidates.find((path) => targetStats(path)?.isFile());
}

/** An interpreter's path may hold spaces. Failing that, spaces part it from its options. */
export function splitCommand(text: string): Command {
  const [program = "", ...args] = targetStats(text) ? [text] : text.split(/\s+/);
  return { program, args };
}
