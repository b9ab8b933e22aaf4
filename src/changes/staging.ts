// An upload is written under a hidden name beside its destination, and gets its real name only when it is whole.

import { rmSync } from "node:fs";
import { open, rmdir, unlink } from "node:fs/promises";
import { BoundedMap } from "../base/bounded-map.js";
import { attempt, ignore } from "../base/errors.js";
import { nodeCrypto } from "../base/lazy.js";
import { machineName } from "../base/machine.js";
import { onDisk } from "../base/names.js";
import { isRunning } from "../base/processes.js";
import { MIB } from "../base/size.js";
import { childPath, entryStats, readNames, targetStats } from "../files/disk.js";
import { RESERVED_PREFIX } from "../files/steps.js";
import { saveChunks } from "../http/request-body.js";

const PREFIX = `${RESERVED_PREFIX}-upload-`;
const ABANDONED_AFTER_MILLISECONDS = 24 * 60 * 60 * 1000;
const MACHINE = machineName().replace(/\W/g, "").slice(0, 64);
/** Tells this process from an earlier one with the same id, as happens in containers. */
const RUN = nodeCrypto().randomBytes(4).toString("hex");
const SWEEP_INTERVAL_MILLISECONDS = 60_000;
const FLUSH_EVERY = 16 * MIB;
const REMEMBERED_SWEEPS = 1000;
const sweptAt = new BoundedMap<number>(REMEMBERED_SWEEPS);
let uploads = 0;

export function stagingPath(folder: string): string {
  return childPath(folder, `${PREFIX}${MACHINE}-${process.pid}-${RUN}-${++uploads}`);
}

export function discard(path: string): void {
  attempt((): void => rmSync(onDisk(path), { force: true }));
}

/** For a file or a whole folder. It follows no link. */
export async function discardTree(path: string): Promise<void> {
  const stats = attempt(() => entryStats(path));
  if (!stats?.isDirectory()) return stats && unlink(onDisk(path)).catch(ignore);
  // One at a time, since `rm` would queue them all ahead of other requests' reads.
  for (const name of (await readNames(path).catch(ignore)) ?? []) await discardTree(childPath(path, name));
  await rmdir(onDisk(path)).catch(ignore);
}

export async function flush(path: string, flags: "r" | "r+"): Promise<void> {
  const handle = await open(onDisk(path), flags);
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Writes a file under a hidden name in the folder, and gives its path. */
export async function stage(folder: string, content: AsyncIterable<Buffer>): Promise<string> {
  const path = stagingPath(folder);
  await clearLeftovers(folder);
  try {
    await saveChunks(flushingAlong(content, path), onDisk(path));
    await flush(path, "r+");
    return path;
  } catch (error) {
    discard(path);
    throw error;
  }
}

/** Has the disk take a large file while the rest of it arrives, so that little is left for the last flush. */
async function* flushingAlong(content: AsyncIterable<Buffer>, path: string): AsyncGenerator<Buffer> {
  let unflushed = 0;
  let flushing: Promise<unknown> | undefined;
  let failure: unknown;
  for await (const chunk of content) {
    yield chunk;
    unflushed += chunk.length;
    if (unflushed < FLUSH_EVERY || flushing) continue;
    unflushed = 0;
    flushing = flush(path, "r+").then(
      (): void => {
        flushing = undefined;
      },
      (error: unknown): void => {
        failure = error;
      },
    );
  }
  // A failure to write back is reported only once, and the last flush would not hear of it.
  await flushing;
  if (failure) throw failure;
}

/** Removes what killed servers left in a folder, unless it was looked through a moment ago. */
export async function clearLeftovers(folder: string): Promise<void> {
  if (Date.now() - (sweptAt.get(folder) ?? 0) < SWEEP_INTERVAL_MILLISECONDS) return;
  sweptAt.set(folder, Date.now());
  for (const name of (await readNames(folder).catch(ignore)) ?? []) {
    if (name.startsWith(PREFIX) && isAbandoned(folder, name)) await discardTree(childPath(folder, name));
  }
}

function isAbandoned(folder: string, name: string): boolean {
  const [machine, pid, run] = name.slice(PREFIX.length).split("-");
  const isOwnerGone = Number(pid) === process.pid ? run !== RUN : !isRunning(Number(pid));
  if (machine === MACHINE && isOwnerGone) return true;
  return Date.now() - (targetStats(childPath(folder, name))?.ctimeMs ?? 0) > ABANDONED_AFTER_MILLISECONDS;
}
