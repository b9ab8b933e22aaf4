import { constants } from "node:fs";
import { chmod, copyFile, mkdir, readlink, stat, symlink, utimes } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { ignore } from "../base/errors.js";
import { onDisk } from "../base/names.js";
import { checkNameOnDisk } from "./disk-refusals.js";
import { discardTree, flush, stagingPath } from "./staging.js";
import type { Item } from "./survey.js";

/**
 * Copies items to a hidden name in a folder, and gives its path. For a move they keep their modes and times. Otherwise
 * nothing is left executable.
 */
export async function stageCopy(items: readonly Item[], folder: string, isMove: boolean): Promise<string> {
  const top = stagingPath(folder);
  try {
    for (const item of items) await copyOne(item, top + item.below, isMove);
    // Innermost first, since filling a folder changes its time.
    for (const item of isMove ? items.toReversed() : [])
      if (item.kind !== "link") await keepTimes(item.path, top + item.below);
    return top;
  } catch (error) {
    await discardTree(top);
    throw error;
  }
}

async function copyOne({ kind, path }: Item, copy: string, isMove: boolean): Promise<void> {
  const [from, to] = [onDisk(path), onDisk(copy)];
  checkNameOnDisk(dirname(copy), basename(copy));
  if (kind === "link") return symlink(await readlink(from, "buffer"), to);
  const { mode } = await stat(from);
  if (kind === "folder") return mkdir(to, { mode: mode | 0o700 });
  await copyFile(from, to, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
  // Some disks have no permissions to set.
  await chmod(to, 0o600).catch(ignore);
  await flush(copy, "r+");
  await chmod(to, isMove ? mode : mode & 0o666).catch(ignore);
}

async function keepTimes(original: string, copy: string): Promise<void> {
  const { atime, mtime } = await stat(onDisk(original));
  await utimes(onDisk(copy), atime, mtime).catch(ignore);
}
