import { METHODS } from "node:http";
import type { Handler, Request } from "./api.js";

type ParamName<Segment extends string> = Segment extends `${":" | "*"}${infer Name}` ? Name : never;
type ParamNames<Pattern extends string> = Pattern extends `${infer First}/${infer Rest}`
  ? ParamName<First> | ParamNames<Rest>
  : ParamName<Pattern>;
type Params<Pattern extends string> = Readonly<Record<string extends Pattern ? string : ParamNames<Pattern>, string>>;

export interface Route {
  readonly method: string;
  readonly pattern: string;
  readonly handler: Handler;
}

export type Routes = Handler | Route | readonly (Handler | Route)[];

const PATTERN = /^(?=\/)(\/(:[\w-]+|([^/:*][^/]*)?))*(\/\*\w*)?$/;

/** Answers one method on the paths that fit a pattern. `:name` takes one segment, and `*name` takes the rest. */
export function route<Pattern extends string>(
  method: string,
  pattern: Pattern,
  handler: (request: Request<Params<Pattern>>) => ReturnType<Handler>,
): Route {
  if (!METHODS.includes(method.toUpperCase())) {
    throw new TypeError(`"${method}" is not a method; give one such as "GET", or use a bare handler for all of them`);
  }
  if (!PATTERN.test(pattern)) {
    throw new TypeError(`"${pattern}" is not a pattern; begin with /, give :name a whole segment, and put *rest last`);
  }
  return { method: method.toUpperCase(), pattern, handler: handler as Handler };
}

/** The parameters, or undefined if the path does not fit. Both lists leave out the leading slash. */
export function matchSegments(pattern: readonly string[], path: readonly string[]): Record<string, string> | undefined {
  const params: Record<string, string> = {};
  for (const [index, part] of pattern.entries()) {
    const segment = path[index];
    if (part.startsWith("*")) return Object.assign(params, { [part.slice(1)]: path.slice(index).join("/") });
    if (part.startsWith(":") && segment) params[part.slice(1)] = segment;
    else if (part !== segment) return undefined;
  }
  return pattern.length === path.length ? params : undefined;
}
