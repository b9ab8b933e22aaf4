// The entry point of the thread that checks password hashes.

import { timingSafeEqual } from "node:crypto";
import { parentPort } from "node:worker_threads";
import { compareSync } from "bcryptjs";
import { apr1 } from "./apr1.js";
import type { Question } from "./hash-checker.js";

function matches(password: string, hash: string): boolean {
  const [, kind, salt = ""] = hash.split("$");
  if (kind !== "apr1") return compareSync(password, hash);
  return timingSafeEqual(Buffer.from(apr1(password, salt)), Buffer.from(hash));
}

parentPort?.on("message", ({ password, hash }: Question): void => {
  // Keyboards differ in how they spell an accented letter.
  const spellings = new Set([password, password.normalize("NFC"), password.normalize("NFD")]);
  parentPort?.postMessage([...spellings].some((spelling): boolean => matches(spelling, hash)));
});
