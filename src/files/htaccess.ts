// Applies .htaccess files, by which applications keep their data folders private.
import { readFileSync, type Stats } from "node:fs";
import { relative, sep } from "node:path";
import { BoundedMap } from "../base/bounded-map.js";
import { attempt, isOutOfDescriptors, reasonOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { foldName, onDisk } from "../base/names.js";
import { KIB, MIB } from "../base/size.js";
import { decodeText } from "../base/text-file.js";
import { childPath, hasSettled, isInside, realPath, targetStats, versionOf } from "./disk.js";
import { type Htaccess, parseHtaccess, type Verdict } from "./htaccess-parser.js";
import { type FolderRules, forbidden, type Refusal } from "./place.js";

interface Loaded extends Htaccess {
  readonly path: string;
  readonly version: string;
  readonly isSettled: boolean;
  readonly size: number;
}

const LARGEST_FILE = MIB;
const MOST_SECTIONS = 1000;
const CACHE_SIZE = 16 * MIB;
/** No disk has longer names, and patterns can be slow on long text. */
const LONGEST_NAME = 255;

/** The files that apply in one folder, outermost first. */
class Rules implements FolderRules {
  readonly files: readonly Loaded[];

  constructor(files: readonly Loaded[]) {
    this.files = files;
  }

  /** As in Apache, a deeper folder overrules an outer one, and <Files> sections overrule all folders. */
  refusalFor(name: string, isScript: boolean): Refusal | undefined {
    let ruling: readonly [Loaded, Verdict] | undefined;
    for (const file of this.files) if (file.folder) ruling = [file, file.folder];
    const [exact, folded] = [name, foldName(name)].map((form) => form.slice(0, LONGEST_NAME)) as [string, string];
    for (const file of this.files) {
      const section = file.files.findLast(
        ({ pattern, foldedPattern }) => pattern.test(exact) || foldedPattern?.test(folded),
      );
      if (section) ruling = [file, section.verdict];
    }
    if (ruling && ruling[1].kind !== "granted") return denial(...ruling);
    const engine = isScript ? this.files.findLast(({ runsPhp }) => runsPhp !== undefined) : undefined;
    if (engine?.runsPhp !== false || !/\.ph\w+$/.test(folded)) return undefined;
    return forbidden(`${engine.path} turns PHP off here, so this is neither run nor served; edit that file to run it`);
  }
}

const NO_RULES = new Rules([]);

function denial({ path }: Loaded, { kind, line }: Verdict): Refusal {
  if (line === 0) return forbidden(`${path} cannot be read, so its folder is closed; see the warning above`);
  if (kind === "denied") return forbidden(`${path}, line ${line}, denies this; edit that file to allow it`);
  return forbidden(`${path}, line ${line}, has a Require that only Apache can check; remove it, and use --read`);
}

export class HtaccessFiles {
  readonly #root: string;
  readonly #deniesConditional: boolean;
  readonly #log: Log;
  readonly #cache = new BoundedMap<Loaded>(CACHE_SIZE, ({ size }) => size + KIB);

  constructor(root: string, deniesConditional: boolean, log: Log) {
    this.#root = root;
    this.#deniesConditional = deniesConditional;
    this.#log = log;
  }

  /** The rules in a folder, given those around it. */
  inside(folder: string, outer: FolderRules | undefined): FolderRules {
    const path = childPath(folder, ".htaccess");
    const stats = targetStats(path);
    if (!stats?.isFile()) return outer ?? NO_RULES;
    return new Rules([...(outer instanceof Rules ? outer.files : []), this.#load(path, stats)]);
  }

  /** For what was reached by a link or a mount: the rules of the folder where it really is, if that is in the site. */
  around(path: string): FolderRules | undefined {
    if (path === this.#root) return undefined;
    const [root, real] = [this.#root, path].map((one) => attempt(() => realPath(one)) ?? one) as [string, string];
    if (real === root || !isInside(real, root)) return undefined;
    let [folder, rules] = [root, this.inside(root, undefined)];
    for (const name of relative(root, real).split(sep).slice(0, -1)) {
      folder = childPath(folder, name);
      rules = this.inside(folder, rules);
    }
    return rules;
  }

  #load(path: string, stats: Stats): Loaded {
    const [known, version] = [this.#cache.get(path), versionOf(stats)];
    if (known?.version === version && known.isSettled) return known;
    const warn = (text: string): void =>
      known?.version === version ? undefined : this.#log("warn", `${path} ${text}`);
    const size = Math.min(stats.size, LARGEST_FILE);
    const loaded = { isSettled: hasSettled(stats), ...this.#read(path, stats, warn), path, version, size };
    this.#cache.set(path, loaded);
    return loaded;
  }

  #read(path: string, { size }: Stats, warn: (text: string) => void): Htaccess {
    try {
      if (size > LARGEST_FILE) throw new Error("it is over 1 MiB");
      const bytes = readFileSync(onDisk(path));
      // Old ones have comments in Latin-1, and the lines that matter are ASCII.
      const parsed = parseHtaccess(
        decodeText(bytes) ?? bytes.toString("latin1").replaceAll("\0", ""),
        this.#deniesConditional,
      );
      if (parsed.files.length > MOST_SECTIONS) throw new Error(`it has over ${MOST_SECTIONS} <Files> sections`);
      const lines = parsed.doubtful.slice(0, 10).join(", ");
      const fix = "check what the folder gives away, and close that with --hide or --read";
      if (lines)
        warn(`has lines that are ignored here, and may have been protecting something (line ${lines}); ${fix}`);
      return parsed;
    } catch (error) {
      if (isOutOfDescriptors(error)) throw error;
      warn(`cannot be read (${reasonOf(error)}), so its folder is closed; mend or remove it`);
      return { folder: { kind: "denied", line: 0 }, files: [], runsPhp: undefined, doubtful: [] };
    }
  }
}
