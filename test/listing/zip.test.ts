import { utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { start } from "../support/server";
import { readZip } from "../support/zip";

test("a zip has its folder's name, and names that unzip safely", async () => {
  const server = await start({ "é/日本.txt": "a", "é/a\\..\\b": "b", "é/C:c": "c", "é/empty/": "" });
  utimesSync(join(server.root, "é/C:c"), new Date("1960"), new Date("1960"));
  const { headers, body } = await server.get("/%C3%A9/?zip");
  expect(headers["content-disposition"]).toContain("filename*=UTF-8''%C3%A9.zip");
  expect(readZip(body)).toEqual({ "日本.txt": "a", "a%5C..%5Cb": "b", "C%3Ac": "c", "empty/": "" });
});
