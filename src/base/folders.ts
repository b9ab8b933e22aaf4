import { mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { errorCode } from "./errors.js";

/** Like Node's recursive `mkdirSync`, which tries for ever where a disk answers a name that it refuses with ENOENT. */
export function makeFolders(path: string, mode?: number): void {
  const isFolder = (where: string): boolean => statSync(where, { throwIfNoEntry: false })?.isDirectory() ?? false;
  if (isFolder(path)) return;
  if (dirname(path) !== path) makeFolders(dirname(path), mode);
  try {
    mkdirSync(path, { mode });
  } catch (error) {
    if (errorCode(error) !== "EEXIST" || !isFolder(path)) throw error;
  }
}
