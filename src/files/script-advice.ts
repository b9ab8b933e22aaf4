// What to do about a file that should run and cannot, said whole so that one try is enough.
import { extname } from "node:path";
import { shellWord } from "../base/shell.js";

const INTERPRETERS: Readonly<Record<string, string>> = {
  ".py": "python3",
  ".pl": "perl",
  ".rb": "ruby",
  ".sh": "sh",
  ".js": "node",
  ".mjs": "node",
  ".cjs": "node",
  ".lua": "lua",
  ".tcl": "tclsh",
};

/** What a browser is meant to be sent as it is. */
export const DOCUMENT: RegExp = /\.(x?html?|txt|md|pdf|json|xml|csv|zip|mp[34])$/i;

export function howToRun(path: string, lacks: { readonly bit: boolean; readonly shebang: boolean }): string {
  const extension = extname(path).toLowerCase();
  if (extension === ".php" && lacks.shebang) return "start the server with --php";
  const interpreter = INTERPRETERS[extension];
  const firstLine = interpreter ? `#!/usr/bin/env ${interpreter}` : "name the interpreter, such as #!/bin/sh";
  const steps = [
    lacks.shebang && `make its very first line ${firstLine}`,
    lacks.bit && `run chmod +x ${shellWord(path)}`,
  ];
  const otherWay = interpreter ? `, or start the server with --cgi-ext ${extension}=${interpreter}` : "";
  return steps.filter(Boolean).join(" and ") + otherWay;
}
