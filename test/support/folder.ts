import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { atEnd } from "./cleanup";
import { lacks } from "./needs";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));

export const executable = (content) => ({ content, mode: 0o755 });
export const shell = (body) => executable(`#!/bin/sh\n${body}\n`);
/** A shell script that prints a plain text header first. */
export const page = (body) => shell(`printf 'Content-Type: text/plain\\n\\n'\n${body}`);
/** A script for fixtures that must run where there is no sh. It has `env`, `fs`, `print()` and `input()`. */
export const nodeScript = (body) =>
  executable(`#!/usr/bin/env node
const { env } = process, fs = require("node:fs");
const print = (text) => process.stdout.write(text), input = () => fs.readFileSync(0);
${body}
`);
export const nodePage = (body) => nodeScript(`print("Content-Type: text/plain\\n\\n");\n${body}`);
/** For scripts that are run many times, since sh starts far sooner than Node. The two must behave alike. */
export const quickest = (forShell, forNode) => (lacks("sh") ? forNode : forShell);
/** A script whose whole output is this text. */
export const prints = (text) =>
  quickest(shell(`printf %s '${text.replaceAll("'", "'\\''")}'`), nodeScript(`print(${JSON.stringify(text)});`));
export const link = (target) => ({ target });

/** The variables that move a program's temp folder. Windows reads TEMP. */
export const tempAt = (path) => ({ TMPDIR: path, TEMP: path });

/** Makes a temporary folder. A name that ends in a slash is an empty folder. */
export function folder(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "test-site-")));
  chmodSync(root, 0o755);
  atEnd(() => rmSync(root, { recursive: true, force: true }));
  return write(root, files);
}

export function write(root, files) {
  for (const [name, file] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(name.endsWith("/") ? path : dirname(path), { recursive: true });
    // A shared site goes without its links where none can be made, so that its other tests still run.
    if (file.target && lacks("symlinks")) continue;
    if (file.target) symlinkSync(file.target, path);
    else if (!name.endsWith("/")) writeFileSync(path, file.content ?? file, { mode: file.mode });
  }
  return root;
}

/** The paths below a folder, in order, and with slashes on every system. */
export const everything = (root) =>
  readdirSync(root, { recursive: true })
    .map((path) => path.replaceAll(sep, "/"))
    .sort();

/** A script that prints its variables, as `env` does in a shell, which adds PWD. */
export const printsVariables = quickest(
  page("env"),
  nodePage('env.PWD = process.cwd(); for (const name in env) print(name + "=" + env[name] + "\\n");'),
);
