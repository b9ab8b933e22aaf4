import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { DECLARATIONS, flagFor } from "../../src/server/options/declarations";
import { basic } from "../support/client";
import { codeBlocks, readDoc } from "../support/docs";
import { folder, PROJECT } from "../support/folder";
import { cli, start } from "../support/server";

const [EXAMPLE] = codeBlocks("docs/service.md", "jsonc");
const root = folder();

async function printed(content, args = [], env = {}) {
  const path = join(folder({ "a.json": content }), "a.json");
  const result = await cli(["-c", path, "--print-config", ...args], { cwd: root, env });
  return { ...result, settings: result.status === 0 && JSON.parse(result.stdout), folder: join(path, "..") };
}

test.each([
  ["as it is", EXAMPLE],
  ["with a BOM and CRLF", `\ufeff${EXAMPLE.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", Buffer.from(`\ufeff${EXAMPLE}`, "utf16le")],
  ["in big-endian UTF-16 with no BOM", Buffer.from(EXAMPLE, "utf16le").swap16()],
  ["with a number in quotes", EXAMPLE.replace("8080", '"8080"')],
])("the documented file %s", async (_, content) => {
  const { settings, folder } = await printed(content);
  const paths = { directory: join(folder, "public"), mount: [`/photos=${join(folder, "../photos")}`] };
  expect(settings).toMatchObject({ port: 8080, cgi: true, maxBody: 10 * 2 ** 20, ...paths });
});

test("a file as version 0.1.0 printed it means the same", async () => {
  const saved = readFileSync(join(PROJECT, "test/cli/config-0.1.0.json"), "utf8");
  const { settings, folder } = await printed(saved);
  const withLocalPaths = (_, value) =>
    typeof value === "string" ? value.replace(/\/srv\/.*/, (path) => resolve(folder, path)) : value;
  expect(settings).toMatchObject(JSON.parse(saved, withLocalPaths));
});

test("flags beat the environment, which beats the file", async () => {
  const file = '{ "port": 1, "listing": false, "lan": true }';
  expect((await printed(file, [], { PORT: "2" })).settings).toMatchObject({ port: 2, listing: false, lan: true });
  expect((await printed(file, ["3", "-b", "::1"], { PORT: "2" })).settings).toMatchObject({ port: 3, lan: false });
});

test.each([
  ['{\n  "port": 1\n  "cgi": true\n}', /a\.json, line 3, column 3: a comma is missing/],
  ['{\n "cgi-timout": 1 }', /line 2, column 2: "cgi-timout" is not an option; did you mean "cgiTimeout"\?/],
  ['{ "port": "high" }', /"port" cannot be "high"/],
  ['{ "cgi": "maybe" }', /true or false/],
  ['{ "mount": "/a=a", "mount": "/b=b" }', /"mount" is given twice/],
  ['{ "routes": 5 }', /"routes" cannot be 5/],
  ["[]", /one object/],
  [Buffer.from('{ "directory": "caf\xe9" }', "latin1"), /encoding; save it as UTF-8/],
])("a mistake is named: %s", async (content, message) => {
  const { status, stderr } = await printed(content);
  expect([status > 0, stderr.split("\n")]).toEqual([true, [expect.stringMatching(message), ""]]);
});

test("--print-config masks secrets, and reads back as itself", async () => {
  const flags =
    "--auth me:hunter2 --cgi-env DB_PASSWORD=hunter2 -H Authorization:hunter2 --cgi-env DB=db://u:a/hunter2@h --proxy /=http://hunter2@localhost:1";
  const { stdout } = await printed(EXAMPLE, [
    ...flags.split(" "),
    "--cgi-dir",
    "/",
    "--base",
    "/",
    "--error-page",
    "404=a",
  ]);
  expect(stdout).not.toContain("hunter2");
  expect((await printed(stdout)).stdout).toBe(stdout);
});

test("a masked password opens nothing", async () => {
  const server = await start({ "a.json": '{ "auth": "me:********" }' }, ["-c", "a.json"]);
  expect(await server.status("/", { headers: basic("me:********") })).toBe(401);
});

test("a file in the folder is not read unless named", async () => {
  expect((await start({ "serve-dir.json": '{ "cgi": true }' })).stdout).toMatch(/CGI: +off/);
});

test("the schema and docs/options.md have every option", () => {
  const { properties } = JSON.parse(readFileSync(join(PROJECT, "dist/config.schema.json"), "utf8"));
  expect(Object.keys(properties)).toEqual(["$schema", ...DECLARATIONS.keys()]);
  const page = readDoc("docs/options.md");
  expect([...DECLARATIONS.keys()].map(flagFor).filter((flag) => !new RegExp(`${flag}[ \`]`).test(page))).toEqual([]);
});
