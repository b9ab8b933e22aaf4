// Finds the program that answers for a path where there is no page.
import type { Visitor } from "../access/rules.js";
import type { FolderPlace, Place } from "../files/place.js";
import { OVERSEER } from "../files/place.js";
import type { Tree } from "../files/tree.js";
import { isUnder, longestFirst } from "../http/target.js";
import { isPage } from "./resolve.js";

export type App = { readonly url: string } & ({ readonly path: string } | { readonly address: string });

/** The nearest wins: an --app, or under --php an index.php. */
export function frontController(
  tree: Tree,
  given: readonly App[],
  php: boolean,
): (urlPath: string, visitor: Visitor) => Place | undefined {
  const apps = longestFirst(given);
  return (urlPath: string, visitor: Visitor): Place | undefined => {
    const app = apps.find(({ url }) => isUnder(urlPath, url));
    const index = php ? nearestIndex(tree, urlPath, app?.url.length ?? -1, visitor) : undefined;
    if (index || !app) return index;
    const place = placeOf(app, tree);
    return place.kind === "script" ? { ...place, pathInfo: urlPath.slice(app.url.length) } : place;
  };
}

function placeOf(app: App, tree: Tree): Place {
  if ("path" in app) return tree.scripts.program(app.url, app.path);
  return { kind: "script", url: app.url, path: "", runner: { kind: "fastcgi", address: app.address }, pathInfo: "" };
}

/** PATH_INFO is the path from that index's folder, as under `php -S`. */
function nearestIndex(tree: Tree, urlPath: string, appDepth: number, visitor: Visitor): Place | undefined {
  const names = urlPath.split("/").filter(Boolean);
  const folders: FolderPlace[] = [];
  for (let place = tree.locate("/", OVERSEER); place.kind === "folder"; ) {
    const name = names[folders.push(place) - 1];
    if (name === undefined) break;
    place = tree.child(place, name, OVERSEER);
  }
  for (const folder of folders.reverse()) {
    if (folder.url.length <= appDepth) break;
    const index = tree.child(folder, "index.php", visitor);
    if (index.kind === "script") return { ...index, pathInfo: urlPath.slice(folder.url.length) };
    if (isPage(index, () => tree.child(folder, "index.php", OVERSEER))) return index;
  }
  return undefined;
}
