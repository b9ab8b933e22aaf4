import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { multipart } from "../support/client";
import { folder, link, PROJECT, tempAt } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually, run } from "../support/process";
import { cli, start } from "../support/server";

/** A folder in which `serve-dir` and `express` can be imported. */
const project = (files) =>
  folder({
    ...files,
    "node_modules/serve-dir": link(PROJECT),
    "node_modules/express": link(join(PROJECT, "node_modules/express")),
  });

describe("--routes", () => {
  test.each([
    ["export default [\n() => {},\n() => {,\n];", /routes\.mjs:3: Unexpected token/],
    ["\nthrow new Error('no database');", /routes\.mjs:2: no database/],
    ["\n\nimport 'no-such-package';", /routes\.mjs:3: Cannot find package/],
    ["export const other = 1;", /routes\.mjs: it has no default export/],
    [Buffer.from("\ufeffexport default []", "utf16le"), /routes\.mjs.*UTF-16/],
  ])("names the place of a loading error %#", async (source, message) => {
    const result = await cli(["-p", "0", "--routes", "routes.mjs"], { cwd: folder({ "routes.mjs": source }) });
    expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/^.*\n$/) });
    expect(result.stderr).toMatch(message);
  });

  test("cleans up uploads after the reply, and outlives a stray rejection", async () => {
    const temp = folder();
    const source =
      "export default async (r) => { Promise.reject(new Error('stray')); return { body: (await r.form()).file('f').name } }";
    const server = await start({ "r.mjs": source }, ["--routes", "r.mjs"], { env: tempAt(temp) });
    for (const name of ["one", "two"])
      expect((await server.post("/", ...(await multipart(["f", "x", name])))).text).toBe(name);
    await server.logged(/stray/);
    await eventually(() => expect(readdirSync(temp)).toEqual([]));
  });
});

test.skipIf(lacks("symlinks"))("runScript turns an error outside the handler into a 500", async () => {
  const source = `import { runScript } from "serve-dir/script";
    await runScript(() => new Promise(() => setImmediate(() => { console.log("noted"); throw new Error("late"); })));`;
  const result = await run(process.execPath, ["s.mjs"], { cwd: project({ "s.mjs": source }) });
  expect(result).toMatchObject({
    stdout: expect.stringMatching(/^Status: 500 .*\r\n\r\n/s),
    stderr: expect.stringMatching(/late\n +at /),
  });
});
