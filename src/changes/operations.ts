// Delete, new folder, move and copy. Each is checked whole, and then happens whole or not at all.

import { readlinkSync } from "node:fs";
import { basename, dirname, isAbsolute, posix, resolve } from "node:path";
import { attempt, errorCode } from "../base/errors.js";
import { onDisk } from "../base/names.js";
import { readableSize } from "../base/size.js";
import { Pacer } from "../base/wait.js";
import { childPath, entryStats, isInside, realPath } from "../files/disk.js";
import type { FolderPlace } from "../files/place.js";
import { isListed, isSameEntry, liesIn, realEntry } from "../files/spelling.js";
import { HttpError } from "../http/problem.js";
import type { WriteRules } from "./destination.js";
import { checkWriteRule, wayTo } from "./destination.js";
import { naming } from "./disk-refusals.js";
import { stageCopy } from "./duplicate.js";
import { discardTree } from "./staging.js";
import type { Item, Subject } from "./survey.js";
import { itemsToCopy, itemsToRemove, subjectAt } from "./survey.js";
import { type Transaction, transact } from "./transaction.js";

export interface Transfer {
  readonly from: Subject;
  readonly to: string;
  readonly mayReplace: boolean;
}

/** Where a moved or copied entry will be. */
interface Landing {
  readonly path: string;
  readonly isTaken: boolean;
}

export async function remove(subject: Subject, rules: WriteRules): Promise<void> {
  await itemsToRemove(subject, rules);
  await transact(async (transaction) => transaction.remove(subject.path));
}

export async function makeFolder(url: string, rules: WriteRules): Promise<void> {
  const parent = existingParent(url, rules);
  checkWriteRule(`${url}/`, rules);
  const name = posix.basename(url);
  const path = childPath(parent.path, rules.tree.storedName(parent, name));
  if (attempt(() => entryStats(path))) throw new HttpError(403, `"${name}" is a hidden or protected name.`);
  await transact(async (transaction) => naming(parent.path, name, () => transaction.makeFolder(path)));
}

/** Says whether something was replaced. */
export async function move(transfer: Transfer, rules: WriteRules): Promise<boolean> {
  const { from } = transfer;
  const items = await itemsToRemove(from, rules);
  const landing = await checkLanding(transfer, items, rules);
  checkLinks(items, from.path, landing.path);
  try {
    await transact(async (transaction) => land(from.path, landing, transaction));
  } catch (error) {
    if (errorCode(error) !== "EXDEV") throw error;
    await landCopy(items, landing, from.path);
  }
  return landing.isTaken;
}

export async function copy(
  transfer: Transfer,
  isShallow: boolean,
  rules: WriteRules & { maxUpload: number },
): Promise<boolean> {
  const items = await itemsToCopy(transfer.from, isShallow, rules);
  if (items.reduce((sum, { size }) => sum + size, 0) > rules.maxUpload) {
    const note = "a copy may be no larger than an upload; --max-upload raises the limit";
    throw new HttpError(507, `The copy would be larger than the limit of ${readableSize(rules.maxUpload)}.`, { note });
  }
  const landing = await checkLanding(transfer, items, rules);
  await landCopy(items, landing, undefined);
  return landing.isTaken;
}

/** For a move across disks, the source goes only once its copy is whole and in place. */
async function landCopy(items: readonly Item[], landing: Landing, movedFrom: string | undefined): Promise<void> {
  const staged = await stageCopy(items, dirname(landing.path), movedFrom !== undefined);
  try {
    await transact(async (transaction) => {
      land(staged, landing, transaction);
      if (movedFrom !== undefined) transaction.remove(movedFrom);
    });
  } finally {
    await discardTree(staged);
  }
}

function land(source: string, { path, isTaken }: Landing, transaction: Transaction): void {
  if (isTaken) transaction.remove(path);
  naming(dirname(path), basename(path), () => transaction.rename(source, path));
}

function existingParent(url: string, rules: WriteRules): FolderPlace {
  const { parent, newFolders } = wayTo(url, rules);
  if (newFolders.length > 0) throw new HttpError(409, `There is no folder "${newFolders[0]}" to put this in.`);
  return parent;
}

async function checkLanding(
  { from, to, mayReplace }: Transfer,
  items: readonly Item[],
  rules: WriteRules,
): Promise<Landing> {
  // This throws for a visitor who may not read there, before anything can show what exists.
  const occupant = subjectAt(to, rules);
  const parent = existingParent(to, rules);
  const name = posix.basename(to);
  const path = childPath(parent.path, name);
  const isRespelling = occupant !== undefined && isSameEntry(from.path, occupant.path) && !isListed(parent.path, name);
  if (!isRespelling) checkApart(from, occupant?.path ?? path);
  await checkArrivals(from.url, to, items, rules);
  if (isRespelling || !attempt(() => entryStats(occupant?.path ?? path))) return { path, isTaken: false };
  if (!occupant) throw new HttpError(403, `"${name}" is a hidden or protected name.`);
  if (!mayReplace) throw new HttpError(412, `"${name}" already exists.`);
  if (occupant.stats.isSymbolicLink() && occupant.place.kind === "folder") {
    throw new HttpError(409, `"${name}" is a link to a folder. Delete it first.`);
  }
  await itemsToRemove(occupant, rules);
  return { path: occupant.path, isTaken: true };
}

/** Nothing may go into itself, or over the folder that holds it or the file that it leads to. */
function checkApart({ path, place }: Subject, destination: string): void {
  const [source, target, there] = [realEntry(path), realPath(place.path), realEntry(destination)];
  const overlaps = (one: string): boolean => liesIn(one, there) || liesIn(there, one);
  if (overlaps(source) || overlaps(target))
    throw new HttpError(403, "The destination is, holds or lies inside the source.");
}

/** Each entry must be one that could be uploaded there, and open to nobody who cannot read it now. */
async function checkArrivals(from: string, to: string, items: readonly Item[], rules: WriteRules): Promise<void> {
  const pacer = new Pacer();
  for (const { below, kind } of items.filter((item) => item.kind !== "litter")) {
    wayTo(to + below, rules);
    if (kind === "folder") checkWriteRule(`${to + below}/`, rules);
    if (kind !== "link" && rules.tree.wouldLayOpen(from + below, to + below, kind === "file")) {
      throw new HttpError(
        403,
        `There, "${posix.basename(from + below)}" could be read by people who cannot read it now.`,
      );
    }
    await pacer.breathe();
  }
}

/** From another folder, a relative link could lead to something that is not meant to be reached. */
function checkLinks(items: readonly Item[], source: string, destination: string): void {
  const [oldTop, newTop] = [realEntry(source), realEntry(destination)];
  for (const { below, path } of items.filter(({ kind }) => kind === "link")) {
    const target = readlinkSync(onDisk(path), "utf8");
    const [before, after] = [oldTop, newTop].map((top) => resolve(dirname(top + below), target)) as [string, string];
    const movesAlong =
      !isAbsolute(target) && isInside(before, oldTop) && after === newTop + before.slice(oldTop.length);
    if (before !== after && !movesAlong) {
      throw new HttpError(
        409,
        `"${basename(path)}" is a link that would lead somewhere else from there. Copy it instead.`,
      );
    }
  }
}
