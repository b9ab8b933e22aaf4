import { chmodSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { atEnd } from "./cleanup";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));

export const executable = (content) => ({ content, mode: 0o755 });
export const shell = (body) => executable(`#!/bin/sh\n${body}\n`);
/** A shell script that prints a plain text header first. */
export const page = (body) => shell(`printf 'Content-Type: text/plain\\n\\n'\n${body}`);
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
    if (file.target) symlinkSync(file.target, path);
    else if (!name.endsWith("/")) writeFileSync(path, file.content ?? file, { mode: file.mode });
  }
  return root;
}
