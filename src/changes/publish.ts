// Gives staged files their real names: all of them, or none.
import { chmodSync } from "node:fs";
import { basename, dirname, posix } from "node:path";
import { attempt, errorCode } from "../base/errors.js";
import { foldName, onDisk } from "../base/names.js";
import { childPath, entryStats } from "../files/disk.js";
import { alreadyExists, type Destination, destinationOf, NameTaken, type WriteRules } from "./destination.js";
import { naming } from "./disk-refusals.js";
import { type Transaction, transact } from "./transaction.js";

export interface Staged {
  /** Where the visitor wants it. */
  readonly urlPath: string;
  readonly path: string;
  /** If its name is taken it gets a number, and never replaces anything. */
  readonly keepsBoth: boolean;
  /** It gets a number even if its name is free. */
  readonly isAlwaysNumbered?: boolean;
}

export interface Published {
  readonly urlPath: string;
  readonly hasReplaced: boolean;
}

/** The rules are asked again for each, since hours may have passed. */
export function publish(files: readonly Staged[], rules: WriteRules): Promise<Published[]> {
  return transact(async (transaction) => {
    const published = new Map<Staged, Published>();
    const nextNumbers = new Map<string, number>();
    // Numbers are given out last, so that no file of the same form can replace a numbered one.
    for (const file of files.toSorted((one, other) => Number(one.keepsBoth) - Number(other.keepsBoth))) {
      const put = (urlPath: string, overwrite: boolean): Published => {
        const hasReplaced = putInPlace(file.path, destinationOf(urlPath, { ...rules, overwrite }), transaction);
        return { urlPath, hasReplaced };
      };
      if (file.isAlwaysNumbered && !nextNumbers.has(file.urlPath)) nextNumbers.set(file.urlPath, 1);
      const result = file.keepsBoth
        ? await underFreeName(file.urlPath, nextNumbers, transaction, (urlPath) => put(urlPath, false))
        : put(file.urlPath, rules.overwrite);
      published.set(file, result);
      await transaction.pacer.breathe();
    }
    return files.flatMap((file) => published.get(file) ?? []);
  });
}

async function underFreeName<T>(
  urlPath: string,
  nextNumbers: Map<string, number>,
  { pacer }: Transaction,
  put: (urlPath: string) => T,
): Promise<T> {
  const names = urlPath.split("/");
  let at = names.length - 1;
  for (let number = nextNumbers.get(urlPath) ?? 0; ; number++) {
    if (at === names.length - 1) nextNumbers.set(urlPath, number + 1);
    try {
      return put(names.with(at, numbered(names[at] ?? "", number)).join("/"));
    } catch (error) {
      if (!(error instanceof NameTaken)) throw error;
      // A file may be in the way of a folder, and then it is the folder that gets the number.
      if (at > names.length - 1 - error.namesAfter) [at, number] = [names.length - 1 - error.namesAfter, 0];
      await pacer.breathe();
    }
  }
}

/** `image (1).jpg`, and `backup (1).tar.gz`. */
function numbered(name: string, number: number): string {
  const extension = /\.tar\.\w+$/.exec(name)?.[0] ?? posix.extname(name);
  return number === 0 ? name : `${name.slice(0, name.length - extension.length)} (${number})${extension}`;
}

/** Says whether something was replaced. */
function putInPlace(staged: string, destination: Destination, transaction: Transaction): boolean {
  const { newFolders, name, existing, isTaken } = destination;
  let folder = destination.folder;
  try {
    for (const newFolder of newFolders) {
      naming(folder, newFolder, (): void => transaction.makeFolder(childPath(folder, newFolder)));
      folder = childPath(folder, newFolder);
    }
    // A private file stays private. Some file systems have no permissions to set.
    if (existing) attempt((): void => chmodSync(onDisk(staged), existing.stats.mode & 0o666));
    if (isTaken) transaction.replace(staged, childPath(folder, name));
    else naming(folder, name, (): void => transaction.add(staged, childPath(folder, name)));
    return isTaken;
  } catch (error) {
    throw errorCode(error) === "EEXIST" ? alreadyExists(name) : error;
  }
}

/** Tells which files of one form would land on an earlier one. */
export class FormNames {
  readonly #exact = new Set<string>();
  readonly #folded = new Set<string>();

  /** `staged` is the file's hidden path, which shows how its disk treats names. */
  isRepeat(urlPath: string, staged: string): boolean {
    const [exact, folded] = [urlPath.normalize("NFC"), foldName(urlPath)];
    const ignoresCase = (): boolean =>
      entryStats(childPath(dirname(staged), basename(staged).toUpperCase())) !== undefined;
    const isRepeat = this.#exact.has(exact) || (this.#folded.has(folded) && ignoresCase());
    this.#exact.add(exact);
    this.#folded.add(folded);
    return isRepeat;
  }
}
