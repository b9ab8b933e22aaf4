// Whether a URL path may be written. It goes by the tree's verdicts, and adds the rules that only writing needs.

import { basename, dirname } from "node:path";
import type { Visitor } from "../access/rules.js";
import { attempt } from "../base/errors.js";
import { foldName, unpackedName } from "../base/names.js";
import { childPath, entryStats, isInside, realPath, targetStats } from "../files/disk.js";
import type { FilePlace, FolderPlace, Mount, Place, Refusal } from "../files/place.js";
import { OVERSEER } from "../files/place.js";
import { DEFAULT_CGI_URLS, isInDefaultFolder } from "../files/script-rules.js";
import { knownEntries } from "../files/spelling.js";
import type { Tree } from "../files/tree.js";
import { HttpError } from "../http/problem.js";
import { PERSONAL_REFUSALS } from "../site/refuse.js";
import { couldBeLoaded } from "./loadable.js";

export interface WriteRules {
  readonly tree: Tree;
  readonly overwrite: boolean;
  readonly compress: boolean;
  readonly hasRoutesModule: boolean;
  readonly visitor: Visitor;
  readonly guard?: ChangeGuard | undefined;
}

/** WebDAV's say in one change, asked at the last moment, after a slow upload or a wait in line. Checks throw to refuse. */
export interface ChangeGuard {
  checkRequest(): Promise<void>;
  checkPath(urlPath: string): void;
  /** Whether this one file may be replaced, though `overwrite` is off. */
  mayReplace(file: FilePlace): boolean;
}

export interface Destination {
  /** The deepest folder on the way that exists. */
  readonly folder: string;
  /** The folders to make below it. */
  readonly newFolders: readonly string[];
  readonly name: string;
  /** The file that is there now. */
  readonly existing: FilePlace | undefined;
  /** Something is there: that file, or a broken link. */
  readonly isTaken: boolean;
}

export class NameTaken extends HttpError {
  /** How many names of the path come after the one that is taken. */
  readonly namesAfter: number;

  constructor(message: string, namesAfter = 0) {
    super(409, message);
    this.namesAfter = namesAfter;
  }
}

export function checkWriteRule(urlPath: string, { tree, visitor }: WriteRules): void {
  const refusal = tree.refusalToWrite(urlPath, visitor);
  if (refusal) throw refusalError(refusal);
}

export function refusalError({ status, isPersonal, why }: Refusal): HttpError {
  const message = (isPersonal && PERSONAL_REFUSALS[status]) || "This is hidden or protected, and cannot be changed.";
  return new HttpError(status === 404 ? 403 : status, message, { note: why });
}

/** The visitor may add a file here but not read it, and so is to learn nothing of what is there. */
export function isBlind(urlPath: string, { tree, visitor }: WriteRules): boolean {
  const place = tree.locate(urlPath, visitor);
  return place.kind === "refused" && place.isPersonal === true;
}

const MAX_NAME_BYTES = 255;

export function alreadyExists(name: string): HttpError {
  return new NameTaken(`"${name}" already exists. Choose another name, or ask for --overwrite on the server.`);
}

function couldBeRun(): HttpError {
  return new HttpError(
    403,
    "The server could run a file of this name or in this folder, so visitors cannot put or change one.",
  );
}

function notAllowed(name: string): HttpError {
  return new HttpError(403, `"${name}" is a hidden or protected name, which visitors cannot use.`);
}

/** Throws the refusal, if there is one. */
export function destinationOf(urlPath: string, rules: WriteRules): Destination {
  const { parent, newFolders, name } = wayTo(urlPath, rules);
  const occupant = checkVacancy(parent, newFolders[0] ?? name, newFolders.length, rules);
  if (rules.compress && !rules.overwrite && newFolders.length === 0) checkTwins(parent, name, rules.tree);
  rules.guard?.checkPath(urlPath);
  const existing = occupant?.kind === "file" ? occupant : undefined;
  const isTaken = occupant !== undefined;
  return {
    folder: parent.path,
    newFolders,
    name: isTaken ? rules.tree.storedName(parent, name) : name,
    existing,
    isTaken,
  };
}

/** The same checks, but for whether the name is free. */
export function wayTo(urlPath: string, rules: WriteRules): { parent: FolderPlace; newFolders: string[]; name: string } {
  const { tree, hasRoutesModule } = rules;
  const names = urlPath.split("/").slice(1);
  for (const name of names) checkName(name, tree);
  checkWriteRule(urlPath, rules);
  const name = names.pop() ?? "";
  if (isInDefaultFolder(urlPath)) throw couldBeRun();
  const { folder, newFolders } = deepestFolder(names, tree);
  if ([...newFolders, name].some((one) => tree.scripts.runnerFor(one))) throw couldBeRun();
  const first = newFolders[0] ?? name;
  if (folder.zone !== "plain" || isInDormantCgiFolder(folder, tree) || isReserved(folder, first, tree))
    throw couldBeRun();
  if (couldBeLoaded(folder.path, name.replace(/(?<![. ])[. ]+$/, ""), { scripts: tree.scripts, hasRoutesModule }))
    throw couldBeRun();
  return { parent: folder, newFolders, name };
}

function checkName(name: string, tree: Tree): void {
  if (name === "" || name.includes("\0")) throw new HttpError(400, "Give the file a name, as in /folder/name.txt.");
  if (name.startsWith(".") || tree.judgeName(name)) throw notAllowed(name);
  if (Buffer.byteLength(name) > MAX_NAME_BYTES)
    throw new HttpError(400, `A name is over ${MAX_NAME_BYTES} bytes long.`);
}

/** A later run may have --cgi on, so its folders are kept free of uploads even now. */
function isInDormantCgiFolder({ path }: FolderPlace, tree: Tree): boolean {
  const folded = (where: string): string => foldName(realPath(where));
  const holds = (url: string): unknown =>
    targetStats(tree.translate(url)) && attempt((): boolean => isInside(folded(path), folded(tree.translate(url))));
  return DEFAULT_CGI_URLS.some(holds);
}

function deepestFolder(names: readonly string[], tree: Tree): { folder: FolderPlace; newFolders: string[] } {
  let folder = tree.locate("/", OVERSEER);
  if (folder.kind !== "folder") throw notAllowed("/");
  for (const [depth, name] of names.entries()) {
    const next = tree.child(folder, name, OVERSEER);
    if (next.kind === "refused" && next.status === 403) throw refusalError(next);
    if (next.kind !== "folder") return { folder, newFolders: names.slice(depth) };
    folder = next;
  }
  return { folder, newFolders: [] };
}

/** A CGI folder or private file that is not there just now must not be put there by a visitor. */
function isReserved(folder: FolderPlace, name: string, tree: Tree): boolean {
  const stats = targetStats(folder.path);
  const paths = [
    ...tree.privateFiles,
    ...tree.scripts.missingTargets,
    ...tree.scripts.folders.map((mount: Mount): string => mount.folder),
  ];
  return paths.some((path: string): boolean => {
    let absent = path;
    if (targetStats(absent)) return false;
    while (absent !== dirname(absent) && !targetStats(dirname(absent))) absent = dirname(absent);
    const hasSameName = foldName(basename(absent)) === foldName(name);
    return hasSameName && stats !== undefined && knownEntries([dirname(absent)]).has(folder.path, stats);
  });
}

/** A file and its compressed copies are served at one URL, so to add one is to replace the others. */
function checkTwins(folder: FolderPlace, name: string, tree: Tree): void {
  const original = unpackedName(name);
  const twins = [original, `${original}.gz`, `${original}.br`].filter((twin) => twin !== name);
  const taken = twins.find((twin) => tree.child(folder, twin, OVERSEER).kind === "file");
  if (taken === undefined) return;
  const fix = "Choose another name, or ask for --overwrite on the server.";
  throw new NameTaken(`"${taken}" already exists, and under --compress "${name}" would stand for it. ${fix}`);
}

/** Gives what is to be replaced, and throws if anything else is in the way. */
function checkVacancy(
  folder: FolderPlace,
  name: string,
  namesAfter: number,
  { tree, overwrite, guard }: WriteRules,
): Place | undefined {
  const place = tree.child(folder, name, OVERSEER);
  if (place.kind === "script") throw couldBeRun();
  if (place.kind === "refused") throw notAllowed(name);
  if (place.kind === "missing" && !attempt(() => entryStats(childPath(folder.path, name)))) return undefined;
  if (namesAfter > 0) throw new NameTaken(`"${name}" is in the way: it is not a folder.`, namesAfter);
  if (place.kind === "folder") throw new NameTaken(`"${name}" is a folder.`);
  if (!overwrite && !(place.kind === "file" && guard?.mayReplace(place))) throw alreadyExists(name);
  return place;
}
