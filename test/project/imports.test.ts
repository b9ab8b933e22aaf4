import { join } from "node:path";
import { expect, test } from "vitest";
import { folder, PROJECT } from "../support/folder";
import { run } from "../support/process";

test.each([
  [{ "site/a.ts": 'import { b } from "../http/b.js";', "http/b.ts": "" }, 0, /^$/],
  [{ "http/a.ts": 'import type { B } from "../site/b.js";', "site/b.ts": "" }, 1, /http\/a.ts imports site\/b.ts/],
  [{ "http/a.ts": 'await import("../cli/b.js");', "cli/b.ts": "" }, 1, /not below it/],
  [{ "http/a.ts": 'import "./b.js";', "http/b.ts": 'export * from "./a.js";' }, 1, /a circle: http\/a.ts -> http\/b/],
  [{ "browser/a.ts": 'import "../base/b.js";', "base/b.ts": "" }, 1, /not below it/],
  [{ "misc/a.ts": "" }, 1, /no known room/],
])("the import check on %j", async (files, status, message) => {
  const result = await run(process.execPath, [join(PROJECT, "scripts/check-imports.js"), folder(files)]);
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
});
