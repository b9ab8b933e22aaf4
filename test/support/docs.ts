import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT } from "./folder";

export const readDoc = (name) => readFileSync(join(PROJECT, name), "utf8");

export function codeBlocks(name, language) {
  return [...readDoc(name).matchAll(/^```(\w*)\n(.*?)^```/gms)]
    .filter((block) => block[1] === language)
    .map((block) => block[2]);
}
