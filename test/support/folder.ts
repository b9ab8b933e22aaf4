import { chmodSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { atEnd } from "./cleanup";
import { lacks } from "./needs";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));

export const executable = (content) => ({ content, mode: 0o755 });
export const shell = (body) => executable(`#!/bin/sh\n${body}\n`);
/** A shell script that prints a plain text header first. */
export const page = (body) => shell(`printf 'Content-Type: text/plain\\n\\n'\n${body}`);
/** A script for fixtures that must run where there is no sh. It has `print` and `env`. */
export const nodeScript = (body) =>
  executable(`#!/usr/bin/env node\nconst { env } = process, print = (text) => process.stdout.write(text);\n${body}\n`);
export const nodePage = (body) => nodeScript(`print("Content-Type: text/plain\\n\\n");\n${body}`);
export const link = (target) => ({ target });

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

/** A script that prints its variables, as the `env` command does. */
export const printsVariables = nodePage('for (const name in env) print(name + "=" + env[name] + "\\n");');
