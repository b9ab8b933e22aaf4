// File system calls that take any name, and that treat "not there" as an answer rather than an error.
import {
  closeSync,
  constants,
  lstatSync,
  openSync,
  promises,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from "node:fs";
import { sep } from "node:path";
import { attempt, errorCode, isOutOfDescriptors } from "../base/errors.js";
import { nameFromBytes, onDisk } from "../base/names.js";

const FIRST_BYTES = 512;
const QUIETLY = { throwIfNoEntry: false } as const;

export function isAbsence(error: unknown): boolean {
  return ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EINVAL", "EILSEQ"].includes(errorCode(error) ?? "");
}

export function isDenial(error: unknown): boolean {
  return ["EACCES", "EPERM", "EROFS"].includes(errorCode(error) ?? "");
}

/** Looks at the entry itself, and not at where a link leads. */
export function entryStats(path: string): Stats | undefined {
  return lstatSync(onDisk(path), QUIETLY);
}

export function targetStats(path: string): Stats | undefined {
  return attempt((): Stats | undefined => statSync(onDisk(path), QUIETLY));
}

export function realPath(path: string): string {
  return nameFromBytes(realpathSync.native(onDisk(path), "buffer"));
}

export async function readNames(folder: string): Promise<string[]> {
  const names = await promises.readdir(onDisk(folder));
  // Reading names as bytes is slower, so it is kept for folders where decoding lost something.
  if (!names.some((name: string): boolean => name.includes("\ufffd"))) return names;
  return (await promises.readdir(onDisk(folder), "buffer")).map(nameFromBytes);
}

export function childPath(folder: string, name: string): string {
  return folder.endsWith(sep) ? folder + name : folder + sep + name;
}

export function isInside(path: string, folder: string): boolean {
  return path === folder || path.startsWith(childPath(folder, ""));
}

/** True by any spelling, letter case or hard link. */
export function isSameFile(one: Stats, other: Stats | undefined): boolean {
  return one.ino === other?.ino && one.dev === other.dev;
}

/** Changes whenever the file does: unlike mtime, ctime cannot be set back. */
export function versionOf({ ino, size, mtimeMs, ctimeMs }: Stats): string {
  return `${ino}-${size}-${mtimeMs}-${ctimeMs}`;
}

export function versionAt(path: string): string {
  const stats = targetStats(path);
  return stats ? versionOf(stats) : "";
}

/** Undefined for a file that cannot be read, which may still be a program that can be run. */
export function firstBytes(path: string): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(onDisk(path), constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const bytes = Buffer.alloc(FIRST_BYTES);
    return bytes.subarray(0, readSync(descriptor, bytes));
  } catch (error) {
    if (isOutOfDescriptors(error)) throw error;
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
