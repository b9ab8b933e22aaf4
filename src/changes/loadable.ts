// Files that are not scripts themselves, yet would be run: interpreters load them from beside a script.
import { join } from "node:path";
import { attempt } from "../base/errors.js";
import { isInside, realPath, targetStats } from "../files/disk.js";
import type { ScriptRules } from "../files/script-rules.js";

const PHP_SETTINGS = /^php(-.*)?\.ini$/i;
const PHP_INCLUDE = /\.(phtml|phar|php\d|inc)$/i;
const NODE_MODULE = /\.([cm]?[jt]s|node)$|^package\.json$/i;
const OTHER_MODULE = /\.(py[cdw]?|so|pm|rb)$/i;

export interface CodeSources {
  readonly scripts: ScriptRules;
  readonly hasRoutesModule: boolean;
}

/** `folder` is the deepest one on the way to the file that exists. */
export function couldBeLoaded(folder: string, name: string, { scripts, hasRoutesModule }: CodeSources): boolean {
  const real = attempt((): string => realPath(folder)) ?? folder;
  const isNearLinkedScript = scripts.linkedFolders.some((home: string): boolean => isInside(real, home));
  const runsOtherThanPhp = scripts.extensions.some((extension: string): boolean => !extension.startsWith(".ph"));
  const isNearScript = isNearLinkedScript || runsOtherThanPhp;
  if (PHP_SETTINGS.test(name)) return isNearLinkedScript || scripts.extensions.length > 0;
  if (PHP_INCLUDE.test(name)) return scripts.extensions.includes(".php");
  if (OTHER_MODULE.test(name)) return isNearScript;
  return (isNearScript || hasRoutesModule) && (NODE_MODULE.test(name) || shadowsModule(join(folder, name)));
}

/** `require("./helper")` prefers a file of exactly that name to helper.js. */
function shadowsModule(path: string): boolean {
  return [".js", ".json", ".node"].some((extension: string): boolean => targetStats(path + extension) !== undefined);
}
