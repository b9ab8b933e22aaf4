// Reads the lines of an .htaccess file that say who may have what. We are not Apache, and the rest is left unread.
import { attempt } from "../base/errors.js";

/** "conditional" is a Require that we cannot judge, such as `Require valid-user`. */
export interface Verdict {
  readonly kind: "granted" | "denied" | "conditional";
  readonly line: number;
}

export interface FilesSection {
  readonly pattern: RegExp;
  /** For a denial, which also covers the spellings that some disk would take for the same name. */
  readonly foldedPattern: RegExp | undefined;
  readonly verdict: Verdict;
}

export interface Htaccess {
  readonly folder: Verdict | undefined;
  readonly files: readonly FilesSection[];
  readonly runsPhp: boolean | undefined;
  /** The numbers of lines that were not obeyed, and may have been protecting something. */
  readonly doubtful: readonly number[];
}

/** The folder as a whole, or one <Files> section. */
interface Scope {
  readonly pattern: RegExp | undefined;
  readonly lines: { readonly words: string; readonly number: number; readonly isFallback: boolean }[];
}

interface Context {
  readonly scope: Scope;
  /** In `<IfModule !name>`, which is written for a server that lacks something. */
  readonly isFallback: boolean;
  /** In a section whose condition we cannot judge, or that leaves reading alone. */
  readonly isUnknown: boolean;
  readonly isNegated: boolean;
}

const ACCESS_LINE = /^(require|order|allow|deny) /;
const PROTECTIVE =
  /^(auth(type|userfile)|(set|remove)handler|options .*-(indexes|execcgi)|redirect\w* (4\d\d|gone)|rewriterule .*[[,](f|forbidden|g|r=4\d\d)[\],])/;
/** Those are hidden anyway. */
const ABOUT_DOTFILES = /^redirectmatch 404 \/\\\.\w*$/;
const PHP_ENGINE = /^php_(?:admin_)?(?:flag|value) engine (\w+)/;

export function parseHtaccess(text: string, deniesConditional: boolean): Htaccess {
  const top: Context = {
    scope: { pattern: undefined, lines: [] },
    isFallback: false,
    isUnknown: false,
    isNegated: false,
  };
  const [open, scopes] = [[top], new Set([top.scope])];
  const doubtful: number[] = [];
  let runsPhp: boolean | undefined;
  for (const [number, line] of logicalLines(text)) {
    const context = open.at(-1) ?? top;
    const words = line.toLowerCase().replace(/["']/g, "").replace(/\s+/g, " ").replace(/ ?, ?/g, ",");
    const engine = PHP_ENGINE.exec(words)?.[1];
    if (line.startsWith("</")) open.pop();
    else if (line.startsWith("<")) open.push(enter(line, context));
    else if (engine && !/^(on|1|true)$/.test(engine)) runsPhp = false;
    else if (engine && context.scope === top.scope && !context.isUnknown && !context.isFallback) runsPhp ??= true;
    else if (ACCESS_LINE.test(words)) {
      const understood = context.isNegated ? "require other" : words;
      if (isObeyed(understood, context, deniesConditional)) {
        scopes.add(context.scope);
        context.scope.lines.push({ words: understood, number, isFallback: context.isFallback });
      } else if (!/^(order|allow|require all granted)/.test(understood)) doubtful.push(number);
      if (/^allow from (?!all$)/.test(words)) {
        context.scope.lines.push({ words: "allow some", number, isFallback: context.isFallback });
        doubtful.push(number);
      }
    } else if (PROTECTIVE.test(words) && !ABOUT_DOTFILES.test(words)) doubtful.push(number);
  }
  return { folder: verdictOf(top.scope), files: [...scopes].flatMap(sectionOf), runsPhp, doubtful };
}

/** Without comments, and with a line that ends in a backslash joined to the next. */
function logicalLines(text: string): [number: number, line: string][] {
  const lines: [number, string][] = [];
  let pending = "";
  for (const [index, line] of `${text}\n`.split(/\r\n?|\n/).entries()) {
    const isContinued = line.endsWith("\\") && !line.trimStart().startsWith("#");
    pending += isContinued ? line.slice(0, -1) : line;
    if (isContinued) continue;
    if (!/^\s*(#|$)/.test(pending)) lines.push([index + 1, pending.trim()]);
    pending = "";
  }
  return lines;
}

function isObeyed(words: string, { isUnknown }: Context, deniesConditional: boolean): boolean {
  if (/^require (?!all (granted|denied)\b)/.test(words)) return deniesConditional;
  return !isUnknown && /^(require |order |(allow|deny) from all\b)/.test(words);
}

function enter(line: string, outer: Context): Context {
  const [, name = "", argument = ""] = /^<(\w*)\s*(.*?)>?$/s.exec(line) ?? [];
  const kind = name.toLowerCase();
  const namesGet = /\bGET\b/i.test(argument);
  if (kind === "ifmodule") return { ...outer, isFallback: outer.isFallback || /^"?!/.test(argument) };
  if (kind === "ifversion") return { ...outer, isFallback: outer.isFallback || argument.startsWith("<") };
  if (kind === "requirenone") return { ...outer, isNegated: true };
  if (/^require(all|any)$/.test(kind) || (kind === "limit" && namesGet) || (kind === "limitexcept" && !namesGet))
    return outer;
  const pattern = /^files(match)?$/.test(kind) ? patternOf(kind, argument) : undefined;
  return pattern ? { ...outer, scope: { pattern, lines: [] } } : { ...outer, isUnknown: true };
}

function patternOf(kind: string, argument: string): RegExp | undefined {
  const isRegular = kind === "filesmatch" || argument.startsWith("~");
  const text = argument
    .replace(/^~/, "")
    .trim()
    .replace(/^(["'])(.*)\1$/s, "$2");
  const fromWildcard = (): string =>
    text
      .replace(/[$()+.\\^{|}]/g, "\\$&")
      .replace(/\*+/g, ".*")
      .replaceAll("?", ".")
      .replaceAll("[!", "[^");
  // JavaScript has no flags inside a pattern.
  const source = isRegular ? text.replaceAll("(?i)", "").replaceAll("(?i:", "(?:") : `^${fromWildcard()}$`;
  return attempt((): RegExp => new RegExp(source, isRegular && text.includes("(?i") ? "is" : "s"));
}

function sectionOf(scope: Scope): FilesSection[] {
  const verdict = verdictOf(scope);
  const { pattern } = scope;
  if (!pattern || !verdict) return [];
  return [{ pattern, verdict, foldedPattern: verdict.kind === "granted" ? undefined : new RegExp(pattern, "is") }];
}

/** Lines for a lesser server count only where there are no others, and then only to deny. */
function verdictOf({ lines }: Scope): Verdict | undefined {
  const fallback = judge(lines.filter(({ isFallback }) => isFallback));
  return judge(lines.filter(({ isFallback }) => !isFallback)) ?? (fallback?.kind === "granted" ? undefined : fallback);
}

function judge(lines: Scope["lines"]): Verdict | undefined {
  const at = (pattern: RegExp): number | undefined => lines.find(({ words }) => pattern.test(words))?.number;
  const [allowed, denyingOrder] = [at(/^allow from all/), at(/^order (allow,deny|mutual)/)];
  // By Apache's Order, "deny,allow" lets Allow win, and "allow,deny" lets Deny win and denies by default.
  const denied = allowed && !denyingOrder ? undefined : at(/^deny from all/);
  const closed = at(/^require all denied/) ?? denied ?? (at(/^allow /) ? undefined : denyingOrder);
  if (closed) return { kind: "denied", line: closed };
  const conditional = at(/^require (?!all granted)/);
  if (conditional) return { kind: "conditional", line: conditional };
  const opened = at(/^require all granted/) ?? allowed;
  return opened ? { kind: "granted", line: opened } : undefined;
}
