// What a lock is on. A file can have several URLs, through links, mounts and Unicode forms, and one lock holds for all.
import type { Stats } from "node:fs";
import { sep } from "node:path";
import { attempt } from "../base/errors.js";
import { childPath, isInside, realPath, targetStats } from "../files/disk.js";
import { OVERSEER } from "../files/place.js";
import type { Tree } from "../files/tree.js";
import { isUnder } from "../http/target.js";

export interface Resource {
  /** With no trailing slash. */
  readonly url: string;
  /** Where it really is on disk, or would be. */
  readonly path: string;
  /** Undefined if nothing is there. */
  readonly stats: Stats | undefined;
}

function withoutSlash(urlPath: string): string {
  return urlPath.replace(/\/$/, "");
}

export function parentOf(urlPath: string): string {
  const url = withoutSlash(urlPath);
  return url.slice(0, url.lastIndexOf("/") + 1) || "/";
}

export function nameOf(urlPath: string): string {
  const url = withoutSlash(urlPath);
  return url.slice(url.lastIndexOf("/") + 1);
}

export function resourceAt(tree: Tree, urlPath: string): Resource {
  const url = withoutSlash(urlPath);
  const place = tree.locate(url || "/", OVERSEER);
  if (place.kind === "file" || place.kind === "folder") return found(url, place.path);
  const folder = folderAbove(tree, url);
  const rest = url.slice(folder.url.length + 1).replaceAll("/", sep);
  return { url, path: childPath(folder.path, rest), stats: undefined };
}

/** The deepest folder on the way that exists, whose members change when this comes or goes. */
export function folderAbove(tree: Tree, urlPath: string): Resource {
  let folder = { url: "", path: tree.root };
  let place = tree.locate("/", OVERSEER);
  for (const name of withoutSlash(urlPath).split("/").slice(1)) {
    if (place.kind !== "folder") break;
    folder = place;
    place = tree.child(place, name, OVERSEER);
  }
  return found(folder.url, folder.path);
}

function found(url: string, path: string): Resource {
  return { url, path: attempt(() => realPath(path)) ?? path, stats: targetStats(path) };
}

/** By URL as well, since what is mounted in a folder lies elsewhere on disk. */
export function isWithin(inner: Resource, outer: Resource): boolean {
  return isInside(inner.path, outer.path) || isUnder(inner.url, outer.url);
}
