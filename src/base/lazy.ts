import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** Makes a value on first use. A failure is not remembered, so the next use tries again. */
export function lazy<T>(make: () => T): () => T {
  let value: T | undefined;
  return (): T => {
    value ??= make();
    return value;
  };
}

/** Loads a package on first use, which keeps it out of start-up. Unlike `import()`, this needs no await. */
export function lazyModule<T>(name: string): () => T {
  return lazy((): T => createRequire(import.meta.url)(name));
}

/** A built file from src/browser, read on first use. */
export function browserFile(name: string): () => string {
  return lazy((): string => readFileSync(new URL(`./browser/${name}`, import.meta.url), "utf8"));
}

export const nodeCrypto: () => typeof import("node:crypto") = lazyModule("node:crypto");
