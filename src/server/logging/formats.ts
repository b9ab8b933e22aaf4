import { type LogLevel, printable } from "../../base/log.js";

export interface RequestRecord {
  readonly address: string;
  readonly user: string | undefined;
  readonly method: string;
  readonly url: string;
  readonly protocol: string;
  readonly status: number;
  readonly bytes: number;
  readonly referer: string | undefined;
  readonly userAgent: string | undefined;
  readonly milliseconds: number;
  readonly note: string | undefined;
}

export interface LogFormat {
  request(record: RequestRecord): string;
  message(level: LogLevel, text: string): string;
}

export type Paint = (colour: keyof typeof COLOURS, text: string) => string;

const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export const plain: Paint = (_colour, text): string => text;

export const coloured: Paint = (colour, text): string => `\x1b[${COLOURS[colour]}m${text}\x1b[0m`;

export function paintFor(stream: { readonly isTTY?: boolean }): Paint {
  return stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb" ? coloured : plain;
}

/** Formats the current time, once a second. */
function clock(format: (day: string, time: string, zone: string) => string): () => string {
  let second = 0;
  let text = "";
  return (): string => {
    const now = Math.floor(Date.now() / 1000);
    if (now === second) return text;
    second = now;
    const date = new Date(now * 1000);
    const [time = "", zone = ""] = date.toTimeString().split(" ");
    const day = `${String(date.getDate()).padStart(2, "0")}/${MONTHS[date.getMonth()]}/${date.getFullYear()}`;
    text = format(day, time, zone.slice("GMT".length));
    return text;
  };
}

const pythonTime = clock((day: string, time: string): string => `${day} ${time}`);
const apacheTime = clock((day: string, time: string, zone: string): string => `${day}:${time} ${zone}`);

/** For text between quotes, which it must not be able to close. */
function quoted(text: string): string {
  return /^[ !#-[\]-~]*$/.test(text) ? text : printable(text.replace(/["\\]/g, "\\$&"));
}

function commonLine(record: RequestRecord, time: string, status: string): string {
  const { address, user, method, url, protocol, bytes } = record;
  const who = user === undefined ? "-" : quoted(user).replaceAll(" ", "\\x20");
  return `${address || "-"} - ${who} [${time}] "${quoted(method)} ${quoted(url)} ${protocol}" ${status} ${bytes}`;
}

function textFormat(paint: Paint): LogFormat {
  return {
    request(record: RequestRecord): string {
      const { status, note } = record;
      const colour = status >= 500 ? "red" : status >= 400 ? "yellow" : status >= 300 ? "cyan" : "green";
      const line = commonLine(record, pythonTime(), paint(colour, String(status)));
      return note === undefined ? line : `${line} ${paint("dim", `(${printable(note)})`)}`;
    },
    message(level: LogLevel, text: string): string {
      const colour = level === "error" ? "red" : level === "warn" ? "yellow" : "dim";
      return `[${pythonTime()}] ${paint(colour, `${level}:`)} ${printable(text)}`;
    },
  };
}

function combinedLine(record: RequestRecord): string {
  const { referer = "-", userAgent = "-", status } = record;
  return `${commonLine(record, apacheTime(), String(status))} "${quoted(referer)}" "${quoted(userAgent)}"`;
}

function jsonLine(level: LogLevel, fields: object): string {
  const line = JSON.stringify({ time: new Date().toISOString(), level, ...fields });
  return printable(line, (code: number): string => `\\u${code.toString(16).padStart(4, "0")}`);
}

export function formatNamed(name: "text" | "combined" | "json", paint: Paint): LogFormat {
  if (name === "text") return textFormat(paint);
  if (name === "combined") return { ...textFormat(paint), request: combinedLine };
  return {
    request: (record: RequestRecord): string => jsonLine("info", record),
    message: (level: LogLevel, message: string): string => jsonLine(level, { message }),
  };
}
