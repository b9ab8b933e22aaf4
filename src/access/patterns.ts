// Patterns as in .gitignore, matched against URL paths.
import type { Ignore } from "ignore";
import { lazyModule } from "../base/lazy.js";
import { foldName } from "../base/names.js";

const ignore = lazyModule<typeof import("ignore")>("ignore");

/** The library remembers every path that it is shown, and each folder above it. It is made afresh after this much. */
const REMEMBERED_CHARACTERS = 2_000_000;

class Matcher {
  readonly #patterns: readonly string[];
  #library: Ignore | undefined;
  #remembered = 0;

  constructor(patterns: readonly string[]) {
    // A leading # would make it a comment.
    this.#patterns = patterns.map((pattern) => pattern.replace(/^#/, "\\#"));
  }

  matches(urlPath: string): boolean {
    this.#remembered += urlPath.length * (1 + (urlPath.length >> 4));
    if (!this.#library || this.#remembered > REMEMBERED_CHARACTERS) {
      this.#library = ignore()({ ignorecase: false, allowRelativePaths: true }).add(this.#patterns);
      this.#remembered = 0;
    }
    return urlPath.length > 1 && this.#library.ignores(urlPath.slice(1));
  }
}

/** A URL path in the two forms in which it is matched. */
export interface Spellings {
  readonly exact: string;
  /** Without what some disk or program would ignore, such as letter case. */
  readonly folded: string;
}

export function spellingsOf(urlPath: string): Spellings {
  return { exact: plain(urlPath.normalize()), folded: plain(foldName(urlPath)) };
}

/** In the library's regular expressions, a wildcard may not match a line break. */
function plain(text: string): string {
  return text.replace(/[\n\r\u2028\u2029]/g, "\ufffd");
}

export class Patterns {
  readonly #exact: Matcher;
  readonly #folded: Matcher;

  constructor(patterns: readonly string[]) {
    this.#exact = new Matcher(patterns.map((pattern) => pattern.normalize()));
    this.#folded = new Matcher(patterns.map(foldName));
  }

  matches(spellings: Spellings, form: keyof Spellings): boolean {
    return (form === "exact" ? this.#exact : this.#folded).matches(spellings[form]);
  }
}
