import { dirname } from "node:path";
import type { Node, ParseError } from "jsonc-parser";
import { UsageError } from "../base/errors.js";
import { lazyModule } from "../base/lazy.js";
import { readTextFile } from "../base/text-file.js";
import type { Layer } from "../server/options/settings.js";

const jsonc = lazyModule<typeof import("jsonc-parser")>("jsonc-parser");

const ADVICE: Readonly<Record<string, string>> = {
  InvalidSymbol: "unexpected text; put names and text in straight double quotes",
  InvalidEscapeCharacter: "a backslash begins no known escape; write it as \\\\, or use / in paths",
  CommaExpected: "a comma is missing; add one before this",
};

export function readConfigFile(path: string): Layer {
  const text = readTextFile(path, "config file");
  const at = (offset: number): string => {
    const lines = text.slice(0, offset).split("\n");
    return `${path}, line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
  };
  const errors: ParseError[] = [];
  const root = jsonc().parseTree(text, errors, { allowTrailingComma: true });
  if (errors[0]) throw new UsageError(`${at(errors[0].offset)}: ${describe(errors[0])}`);
  if (root?.type !== "object")
    throw new UsageError(`${at(0)}: the file must hold one object, such as { "port": 8000 }`);
  const repeat = repeatedKey(root);
  if (repeat) throw new UsageError(`${at(repeat.offset)}: "${repeat.value}" is given twice; keep one, or use a list`);
  const { $schema: _schema, ...values } = jsonc().getNodeValue(root);
  const label = (name: string): string => {
    return `${at(jsonc().findNodeAtLocation(root, [name])?.parent?.offset ?? 0)}: "${name}"`;
  };
  return { values, folder: dirname(path), label };
}

function describe({ error }: ParseError): string {
  const code = jsonc().printParseErrorCode(error);
  return ADVICE[code] ?? `${code.replace(/(?<=.)[A-Z]/g, " $&").toLowerCase()}; correct the JSON there`;
}

/** JSON parsers keep the last of two, and the first would be lost without a word. */
function repeatedKey({ type, children = [] }: Node): Node | undefined {
  const keys = type === "object" ? children.map((property: Node): Node | undefined => property.children?.[0]) : [];
  const repeat = keys.find(
    (key, index): boolean => keys.findIndex((other): boolean => other?.value === key?.value) < index,
  );
  return repeat ?? children.map(repeatedKey).find(Boolean);
}
