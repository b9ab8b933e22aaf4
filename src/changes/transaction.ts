// Changes to the disk that happen whole or not at all. Each step notes how it is undone.

import { closeSync, linkSync, mkdirSync, openSync, renameSync, rmdirSync, unlinkSync } from "node:fs";
import { dirname } from "node:path";
import { attempt, errorCode, ignore } from "../base/errors.js";
import { onDisk } from "../base/names.js";
import { platform } from "../base/platform.js";
import { Pacer } from "../base/wait.js";
import { entryStats } from "../files/disk.js";
import { isSameEntry } from "../files/spelling.js";
import { discard, discardTree, flush, stagingPath } from "./staging.js";

/** Other requests get turns during a long one, so they may see it half done, but never find it left so. */
export async function transact<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
  const transaction = new Transaction();
  const result = await work(transaction).catch(async (error: unknown): Promise<never> => {
    await transaction.rollBack();
    throw error;
  });
  await transaction.finish();
  return result;
}

export class Transaction {
  readonly pacer = new Pacer();
  readonly #undoing: (() => void)[] = [];
  /** What was replaced or removed, under hidden names. */
  readonly #setAside: string[] = [];
  readonly #changedFolders = new Set<string>();

  /** One that another request has just made will do. */
  makeFolder(path: string): void {
    try {
      mkdirSync(onDisk(path));
      this.#did(path, (): void => rmdirSync(onDisk(path)));
    } catch (error) {
      if (errorCode(error) !== "EEXIST" || !entryStats(path)?.isDirectory()) throw error;
    }
  }

  /** Fails with EEXIST if the name is taken. Of two that race, even in different processes, exactly one succeeds. */
  add(staged: string, path: string): void {
    const [from, to] = [onDisk(staged), onDisk(path)];
    const isLinked = tryLink(from, to);
    if (!isLinked) closeSync(openSync(to, "wx"));
    this.#did(path, (): void => unlinkSync(to));
    if (isLinked) unlinkSync(from);
    else renameSync(from, to);
  }

  /** Readers find the old file or the new one, and never neither, where the disk has hard links. */
  replace(staged: string, path: string): void {
    const [old, to] = [stagingPath(dirname(path)), onDisk(path)];
    // Windows lets a file that is being downloaded be renamed, though not replaced.
    if (platform.locksOpenFiles || !tryLink(to, onDisk(old))) renameSync(to, onDisk(old));
    this.#setAside.push(old);
    this.#did(path, (): void => {
      renameSync(onDisk(old), to);
      // Renaming one link to a file over another leaves both.
      discard(old);
    });
    renameSync(onDisk(staged), to);
  }

  /** It goes out of sight at once, and off the disk when all else has succeeded. */
  remove(path: string): void {
    const aside = stagingPath(dirname(path));
    this.rename(path, aside);
    this.#setAside.push(aside);
  }

  /** Fails with EEXIST rather than replace what another request has just put there. */
  rename(from: string, to: string): void {
    if (attempt(() => entryStats(to)) && !isSameEntry(from, to))
      throw Object.assign(new Error("the name is taken"), { code: "EEXIST" });
    renameSync(onDisk(from), onDisk(to));
    this.#did(to, (): void => renameSync(onDisk(to), onDisk(from)));
    this.#changedFolders.add(dirname(from));
  }

  async rollBack(): Promise<void> {
    for (const undo of this.#undoing.reverse()) {
      attempt(undo);
      await this.pacer.breathe();
    }
  }

  async finish(): Promise<void> {
    for (const path of this.#setAside) await discardTree(path);
    // Not every system can flush a folder, and the files themselves are safe by now.
    for (const folder of this.#changedFolders) await flush(folder, "r").catch(ignore);
  }

  #did(path: string, undo: () => void): void {
    this.#undoing.push(undo);
    this.#changedFolders.add(dirname(path));
  }
}

/** False where there are no hard links, as on FAT and some network drives. */
function tryLink(from: string | Buffer, to: string | Buffer): boolean {
  try {
    linkSync(from, to);
    return true;
  } catch (error) {
    if (["EPERM", "ENOTSUP", "ENOSYS", "EISDIR", "EMLINK"].includes(errorCode(error) ?? "")) return false;
    throw error;
  }
}
