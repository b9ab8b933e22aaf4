import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { codeBlocks } from "../support/docs";
import { folder, link, PROJECT } from "../support/folder";
import { lacks } from "../support/needs";
import { output } from "../support/process";
import { start } from "../support/server";

/** A folder in which `serve-dir` and `express` can be imported. */
const project = (files) =>
  folder({
    ...files,
    "node_modules/serve-dir": link(PROJECT),
    "node_modules/express": link(join(PROJECT, "node_modules/express")),
  });

describe.skipIf(lacks("symlinks"))("the examples in docs/library.md", () => {
  const examples = Object.fromEntries(
    codeBlocks("docs/library.md", "js").map((code) => [/^\/\/ (\S+)$/m.exec(code)[1], code]),
  );
  const { "routes.mjs": _routes, "greet.mjs": _greet, ...programs } = examples;
  const cwd = project(examples);

  test.each(Object.entries(programs))("%s prints what it says", async (name, code) => {
    const expected = [...code.matchAll(/\/\/ prints (.*\n)/g)].map(([, line]) => line).join("");
    expect(expected).not.toBe("");
    expect(await output(process.execPath, [name], { cwd })).toBe(expected);
  });

  test("routes.mjs", async () => {
    const server = await start(cwd, ["--routes", "routes.mjs"]);
    expect(await server.text("/api/time")).toMatch(/^{"now":\d+}$/);
  });

  test.each([[["name=Ada"]], [["POST", "name=Ada"]]])("greet.mjs %j", async (args) => {
    expect(await output(process.execPath, ["greet.mjs", ...args], { cwd })).toMatch(
      /^Status: 200 OK\r\n.*\r\n\r\nHello, Ada$/s,
    );
  });
});
