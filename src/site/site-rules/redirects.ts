// Answers by the rules in _redirects.
import type { Visitor } from "../../access/rules.js";
import { encodePath } from "../../base/names.js";
import { asGet, derivedRequest } from "../../http/derived-request.js";
import { after, type Handler, type Outcome } from "../../http/handler.js";
import { without } from "../../http/headers.js";
import { problem } from "../../http/problem.js";
import type { Reply } from "../../http/reply.js";
import { queryOf, type Request } from "../../http/request.js";
import { parseTarget, type Target } from "../../http/target.js";
import { type Resolved, type Resolver, resolveForWrite } from "../resolve.js";
import { refuseUnanswered } from "../unanswered.js";
import { type Destination, filledIn } from "./destination.js";
import { captures } from "./patterns.js";
import { isRewrite, type Redirect } from "./redirects-parser.js";
import type { RuleFile } from "./rule-file.js";

interface Match {
  readonly rule: Redirect;
  readonly to: Destination;
}

const DOT_SEGMENT = /(^|\/)\.\.?(\/|$)/;
const unanswered = refuseUnanswered(false, []);

export class Redirects {
  readonly #file: RuleFile<Redirect>;
  readonly #resolve: Resolver;

  /** `resolve` must have no front controller, which would stand for every path and so overrule every rule. */
  constructor(file: RuleFile<Redirect>, resolve: Resolver) {
    this.#file = file;
    this.#resolve = resolve;
  }

  /** `dispatch` answers a rewritten request. It must not lead back here, so that rewrites cannot loop. */
  handler(dispatch: Handler): Handler {
    return (request: Request): Outcome => {
      const match = this.#match(request.target, request, () => queryOf(request));
      if (!match) return undefined;
      const { rule, to } = match;
      if (!isRewrite(rule.status)) return redirect(match, request);
      const target = this.#targetOf(to, request);
      if (!target) return problem(404);
      const message = rule.status === 200 ? request.message : asGet(request.message, false);
      const next = derivedRequest(request, target, message);
      return after(dispatch(next), (reply): Outcome => {
        if (reply) return rule.status === 200 ? reply : withStatus(reply, rule.status);
        request.lifetime.note ??= `_redirects, line ${rule.line}, leads to ${target.path}, where nothing answers`;
        if (rule.status !== 200) return problem(rule.status);
        return request.canPassOn && !rule.isForced ? undefined : unanswered(next);
      });
    };
  }

  /** Finds the file that is really shown at a path, which is the one that live reload must watch. */
  following(resolve: Resolver): Resolver {
    return (path: string, visitor: Visitor): Resolved => {
      const match = this.#match({ path, search: "" }, visitor, () => new URLSearchParams());
      const target = match && isRewrite(match.rule.status) ? this.#targetOf(match.to, visitor) : undefined;
      return resolve(target?.path ?? path, visitor);
    };
  }

  #match(
    { path, search }: Omit<Target, "encodedPath">,
    visitor: Visitor,
    ask: () => URLSearchParams,
  ): Match | undefined {
    const rules = this.#file.matching(path);
    if (rules.length === 0) return undefined;
    const place = resolveForWrite(this.#resolve, path, visitor);
    // A dotted name is as good as missing, and hosts have paths such as /.netlify/functions.
    if (place.kind === "refused" && !(place.status === 404 && path.includes("/."))) return undefined;
    const query = ask();
    for (const rule of rules) {
      const values = valuesFor(rule, path, query);
      if (!values) continue;
      if (!rule.isForced && (place.kind === "file" || place.kind === "script")) return undefined;
      return { rule, to: filledIn(rule.to, values, rule.query.length > 0 ? "" : search) };
    }
    return undefined;
  }

  /** A slash is added or dropped here, since a redirect for it would give the rewrite away. */
  #targetOf({ path, search }: Destination, visitor: Visitor): Target | undefined {
    const target = parseTarget(path + search);
    const place = target && this.#resolve(target.path, visitor);
    return place?.kind === "redirect" ? parseTarget(encodePath(place.path) + search) : target;
  }
}

/** Undefined if the query does not fit, or if a value would climb out of the target's folder. */
function valuesFor(rule: Redirect, path: string, query: URLSearchParams): Map<string, string> | undefined {
  const fits = rule.query.every(([name, wanted]) => (wanted[0] === ":" ? query.has(name) : query.get(name) === wanted));
  if (!fits) return undefined;
  const values = captures(rule.pattern, path);
  for (const [name, wanted] of rule.query) if (wanted[0] === ":") values.set(wanted.slice(1), query.get(name) ?? "");
  return [...values.values()].some((value) => DOT_SEGMENT.test(value)) ? undefined : values;
}

function redirect({ rule, to }: Match, request: Request): Reply {
  const location = (to.origin || request.urlFor("")) + to.path + to.search + to.fragment;
  // Browsers keep a 301 for good unless told otherwise, and an edit must apply at once.
  return { status: rule.status, headers: { Location: location, "Cache-Control": "no-cache" } };
}

/** A refusal of the page stays a refusal. */
function withStatus(page: Reply, status: number): Reply {
  if (page.status !== 200) return page;
  const headers = { ...without(page.headers, "ETag", "Last-Modified", "Accept-Ranges"), "Cache-Control": "no-cache" };
  return { ...page, status, reason: undefined, headers };
}
