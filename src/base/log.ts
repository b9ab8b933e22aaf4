export const LOG_LEVELS = ["error", "warn", "info", "debug"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Takes one line of any text. Whoever implements it makes the text safe to print. */
export type Log = (level: LogLevel, message: string) => void;

export function logLines(log: Log, level: LogLevel, text: string): void {
  for (const line of text.split("\n")) log(level, line);
}

// Controls, line separators, direction overrides, and the halves of pairs that stand for raw bytes.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const PLAIN_ASCII = /^[ -~]*$/;

/** Spells out every character that could forge a log line or steer a terminal. */
export function printable(text: string, spell: (code: number) => string = backslashCode): string {
  if (PLAIN_ASCII.test(text)) return text;
  return text.replace(UNPRINTABLE, (character: string): string => spell(character.charCodeAt(0)));
}

function backslashCode(code: number): string {
  return code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, "0")}`;
}
