import { listItems } from "../../http/headers.js";

/** In our own order of preference. */
const ENCODINGS = ["br", "gzip"] as const;
export type Encoding = (typeof ENCODINGS)[number];

/** Those of our encodings that the client likes at least as well as none, best first (RFC 9110 section 12.5.3). */
export function acceptedEncodings(header: string | string[] | undefined): Encoding[] {
  const weights = new Map<string, number>();
  for (const item of listItems(header)) {
    const [, name = "", weight = "1"] = /^(?:x-)?([^\s;]*)\s*(?:;\s*q=(.*))?$/.exec(item.toLowerCase()) ?? [];
    weights.set(name, Number(weight) || 0);
  }
  const weightOf = (name: string): number => weights.get(name) ?? weights.get("*") ?? 0;
  return ENCODINGS.filter(
    (name: Encoding): boolean => weightOf(name) > 0 && weightOf(name) >= weightOf("identity"),
  ).sort((one: Encoding, other: Encoding): number => weightOf(other) - weightOf(one));
}
