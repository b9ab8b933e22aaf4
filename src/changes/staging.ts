// An upload is written under a hidden name beside its destination, and gets its real name only when it is whole.
import { chmodSync, closeSync, linkSync, mkdirSync, openSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { hostname } from "node:os";
import { attempt, errorCode, ignore } from "../base/errors.js";
import { nodeCrypto } from "../base/lazy.js";
import { onDisk } from "../base/names.js";
import { isRunning } from "../base/processes.js";
import { childPath, readNames, targetStats } from "../files/disk.js";
import { RESERVED_PREFIX } from "../files/tree.js";
import { alreadyExists, type Destination } from "./destination.js";

const PREFIX = `${RESERVED_PREFIX}-upload-`;
const ABANDONED_AFTER_MILLISECONDS = 24 * 60 * 60 * 1000;
const MACHINE = hostname().replace(/\W/g, "").slice(0, 64);
/** Tells this process from an earlier one with the same id, as happens in containers. */
const RUN = nodeCrypto().randomBytes(4).toString("hex");
let uploads = 0;

export function stagingPath(folder: string): string {
  return childPath(folder, `${PREFIX}${MACHINE}-${process.pid}-${RUN}-${++uploads}`);
}

export function discard(path: string): void {
  attempt((): void => rmSync(onDisk(path), { force: true }));
}

export async function flush(path: string, flags: "r" | "r+"): Promise<void> {
  const handle = await open(onDisk(path), flags);
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Gives a staged file its name, and returns the folder that it is now in. A failure leaves things as they were. */
export function publish(
  staged: string,
  { folder, newFolders, name, existing }: Destination,
  overwrite: boolean,
): string {
  const made: string[] = [];
  let parent = folder;
  try {
    for (const newFolder of newFolders) {
      parent = childPath(parent, newFolder);
      if (mkdirSync(onDisk(parent), { recursive: true }) !== undefined) made.unshift(parent);
    }
    // A private file stays private. Some file systems have no permissions to set.
    if (existing) attempt((): void => chmodSync(onDisk(staged), existing.stats.mode & 0o666));
    (overwrite ? renameSync : renameIfFree)(onDisk(staged), onDisk(childPath(parent, name)));
    return parent;
  } catch (error) {
    for (const path of made) attempt((): void => rmdirSync(onDisk(path)));
    throw errorCode(error) === "EEXIST" ? alreadyExists(name) : error;
  }
}

/** Of two uploads that race, even in different processes, exactly one succeeds. */
function renameIfFree(from: string | Buffer, to: string | Buffer): void {
  try {
    linkSync(from, to);
    rmSync(from);
  } catch (error) {
    if (!["EPERM", "ENOTSUP", "ENOSYS", "EISDIR"].includes(errorCode(error) ?? "")) throw error;
    // FAT and some network drives have no hard links, so there the name is claimed first.
    closeSync(openSync(to, "wx"));
    renameSync(from, to);
  }
}

/** Removes what killed servers left in a folder. */
export async function clearLeftovers(folder: string): Promise<void> {
  for (const name of (await readNames(folder).catch(ignore)) ?? []) {
    if (name.startsWith(PREFIX) && isAbandoned(folder, name)) discard(childPath(folder, name));
  }
}

function isAbandoned(folder: string, name: string): boolean {
  const [machine, pid, run] = name.slice(PREFIX.length).split("-");
  const isOwnerGone = Number(pid) === process.pid ? run !== RUN : !isRunning(Number(pid));
  if (machine === MACHINE && isOwnerGone) return true;
  return Date.now() - (targetStats(childPath(folder, name))?.mtimeMs ?? 0) > ABANDONED_AFTER_MILLISECONDS;
}
