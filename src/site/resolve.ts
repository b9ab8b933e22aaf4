import type { Visitor } from "../access/rules.js";
import { targetStats } from "../files/disk.js";
import { type FolderPlace, MISSING, OVERSEER, type Place } from "../files/place.js";
import type { Tree } from "../files/tree.js";

export type StandIn = (urlPath: string, visitor: Visitor) => Place | undefined;

export interface ResolveSettings {
  readonly index: readonly string[];
  readonly cleanUrls: boolean;
  /** What answers for a missing path, or a folder with no index page. */
  readonly fallback: StandIn | undefined;
  /** The compressed copy of a file that is missing. */
  readonly packed: StandIn | undefined;
}

export type Resolved = Place | { readonly kind: "redirect"; readonly path: string };
export type Resolver = (urlPath: string, visitor: Visitor) => Resolved;

/** Adds the conventions of the web to the tree: index pages, trailing slashes and clean URLs. */
export function createResolver(tree: Tree, { index, cleanUrls, fallback, packed }: ResolveSettings): Resolver {
  const indexNames = [...index, ...tree.scripts.extensions.map((extension: string): string => `index${extension}`)];

  function orPacked(place: Place, urlPath: string, visitor: Visitor): Place {
    return (place.kind === "missing" && packed?.(urlPath, visitor)) || place;
  }

  function indexOf(folder: FolderPlace, visitor: Visitor): Place | undefined {
    for (const name of indexNames) {
      const place = orPacked(tree.child(folder, name, visitor), `${folder.url}/${name}`, visitor);
      if (isPage(place, () => tree.child(folder, name, OVERSEER))) return place;
    }
    return undefined;
  }

  function cleanPage(urlPath: string, visitor: Visitor): Resolved | undefined {
    const bare = urlPath.replace(/\/$/, "");
    const file = `${bare}.html`;
    const page = cleanUrls && bare !== "" ? orPacked(tree.locate(file, visitor), file, visitor) : undefined;
    if (page?.kind !== "file") return undefined;
    // Served under /about/, the page's relative links would point one level too deep.
    return bare === urlPath ? page : { kind: "redirect", path: bare };
  }

  /** Whether or not the page exists, so that the visitor is asked for a password and learns nothing. */
  function closedPage(urlPath: string, visitor: Visitor): Place | undefined {
    const page = cleanUrls ? tree.locate(`${urlPath.replace(/\/$/, "")}.html`, visitor) : undefined;
    return page?.kind === "refused" && page.isPersonal ? page : undefined;
  }

  function resolveFolder(folder: FolderPlace, urlPath: string, visitor: Visitor): Resolved {
    const hasSlash = urlPath.endsWith("/");
    const page = (hasSlash ? indexOf(folder, visitor) : undefined) ?? cleanPage(urlPath, visitor);
    if (page) return page;
    const program = fallback && (hasSlash || !indexOf(folder, visitor)) ? fallback(urlPath, visitor) : undefined;
    if (program) return program;
    if (!folder.stats && !targetStats(folder.path) && tree.mountedNames(folder).length === 0) return MISSING;
    return hasSlash ? folder : { kind: "redirect", path: `${urlPath}/` };
  }

  return (urlPath: string, visitor: Visitor): Resolved => {
    const place = orPacked(tree.locate(urlPath, visitor), urlPath, visitor);
    if (place.kind === "folder") return resolveFolder(place, urlPath, visitor);
    if (place.kind === "missing")
      return cleanPage(urlPath, visitor) ?? fallback?.(urlPath, visitor) ?? closedPage(urlPath, visitor) ?? place;
    // A dotfile is as good as missing, and a program may have its own use for such a name.
    const isDotted = place.kind === "refused" && place.status === 404 && urlPath.includes("/.");
    return (isDotted && fallback?.(urlPath, visitor)) || place;
  };
}

/** A page that this visitor may not have still counts, so that they are refused and not shown something in its place. */
export function isPage(place: Place, asOverseer: () => Place): boolean {
  const { kind } = place.kind === "refused" && place.isPersonal ? asOverseer() : place;
  return kind === "file" || kind === "script";
}

/** For methods other than GET, which a redirect would lose: a folder's index script answers with or without the slash. */
export function resolveForWrite(resolve: Resolver, urlPath: string, visitor: Visitor): Resolved {
  const place = resolve(urlPath, visitor);
  return place.kind === "redirect" ? resolve(place.path, visitor) : place;
}
