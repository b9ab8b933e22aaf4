// Whether a URL path may be written. It goes by the tree's verdicts, and adds the rules that only writing needs.
import { basename, dirname } from "node:path";
import { HttpError } from "../http/problem.js";
import { childPath, entryStats, isSameFile, targetStats } from "./disk.js";
import type { FolderPlace, Mount } from "./place.js";
import { isInDefaultFolder } from "./script-rules.js";
import type { Tree } from "./tree.js";

export interface WriteRules {
  readonly tree: Tree;
  readonly overwrite: boolean;
  readonly hasRoutesModule: boolean;
}

export interface Destination {
  /** The deepest folder on the way that exists. */
  readonly folder: string;
  /** The folders to make below it. */
  readonly newFolders: readonly string[];
  readonly name: string;
  readonly exists: boolean;
}

const MAX_NAME_BYTES = 255;
/** Interpreters load these from a script's folder without being asked. */
const LOADED_BY_SCRIPTS = /^php(-.*)?\.ini$|\.(pyc|pyd|so|pm)$/i;
const LOADED_BY_ROUTES = /\.([cm]?[jt]s|node)$|^package\.json$/i;

export function alreadyExists(name: string): HttpError {
  return new HttpError(409, `"${name}" already exists. Choose another name, or ask for --overwrite on the server.`);
}

function couldBeRun(): HttpError {
  return new HttpError(403, "The server could run a file of this name or in this folder, so it cannot be uploaded.");
}

function notAllowed(name: string): HttpError {
  return new HttpError(403, `"${name}" is a hidden or protected name, and cannot be uploaded.`);
}

/** Throws the refusal, if there is one. */
export function destinationOf(urlPath: string, rules: WriteRules): Destination {
  const names = urlPath.split("/").slice(1);
  for (const name of names) checkName(name, rules.tree);
  const name = names.pop() ?? "";
  if (isInDefaultFolder(urlPath) || isCode(name, rules)) throw couldBeRun();
  const { folder, newFolders } = deepestFolder(names, rules.tree);
  const first = newFolders[0] ?? name;
  if (folder.zone !== "plain" || isReserved(folder, first, rules.tree)) throw couldBeRun();
  const exists = checkVacancy(folder, first, newFolders.length === 0, rules);
  return { folder: folder.path, newFolders, name, exists };
}

function checkName(name: string, tree: Tree): void {
  if (name === "" || name.includes("\0")) throw new HttpError(400, "Give the file a name, as in /folder/name.txt.");
  if (name.startsWith(".") || tree.judgeName(name)) throw notAllowed(name);
  if (Buffer.byteLength(name) > MAX_NAME_BYTES)
    throw new HttpError(400, `A name is over ${MAX_NAME_BYTES} bytes long.`);
}

function isCode(name: string, { tree: { scripts }, hasRoutesModule }: WriteRules): boolean {
  if (scripts.runnerFor(name) || (hasRoutesModule && LOADED_BY_ROUTES.test(name))) return true;
  return scripts.extensions.length > 0 && LOADED_BY_SCRIPTS.test(name);
}

function deepestFolder(names: readonly string[], tree: Tree): { folder: FolderPlace; newFolders: string[] } {
  let folder = tree.locate("/");
  if (folder.kind !== "folder") throw notAllowed("/");
  for (const [depth, name] of names.entries()) {
    const next = tree.child(folder, name);
    if (next.kind !== "folder") return { folder, newFolders: names.slice(depth) };
    folder = next;
  }
  return { folder, newFolders: [] };
}

/** A CGI folder or private file that is not there just now must not be put there by a visitor. */
function isReserved(folder: FolderPlace, name: string, tree: Tree): boolean {
  const stats = targetStats(folder.path);
  const paths = [...tree.privateFiles, ...tree.scripts.folders.map((mount: Mount): string => mount.folder)];
  return paths.some((path: string): boolean => {
    let absent = path;
    if (targetStats(absent)) return false;
    while (absent !== dirname(absent) && !targetStats(dirname(absent))) absent = dirname(absent);
    const hasSameName = basename(absent).toLowerCase() === name.toLowerCase();
    return hasSameName && stats !== undefined && isSameFile(stats, targetStats(dirname(absent)));
  });
}

/** Says whether a file is there to be replaced, and throws if anything else is in the way. */
function checkVacancy(folder: FolderPlace, name: string, isLast: boolean, { tree, overwrite }: WriteRules): boolean {
  const place = tree.child(folder, name);
  if (place.kind === "script") throw couldBeRun();
  if (place.kind === "refused") throw notAllowed(name);
  if (place.kind === "missing" && !entryStats(childPath(folder.path, name))) return false;
  if (!isLast) throw new HttpError(409, `"${name}" is in the way: it is not a folder.`);
  if (place.kind === "folder") throw new HttpError(409, `"${name}" is a folder.`);
  if (!overwrite) throw alreadyExists(name);
  return true;
}
