import { expect, test } from "vitest";
import { folder } from "../support/folder";
import { names, start } from "../support/server";
import { readZip } from "../support/zip";

test("--mount takes the longest prefix on whole segments, and shows in listings and zips", async () => {
  const other = folder({ "one/a": "one", "one/b/a": "shadowed", "two/a": "two" });
  const mounts = ["--mount", `/m=${other}/one`, "--mount", `/m/b=${other}/two`, "--mount", `/x/y=${other}/two`];
  const server = await start({ "more/a": "root" }, [...mounts, "--upload"]);
  expect([await names(server), await names(server, "/x/")]).toEqual([["m", "more", "x"], ["y"]]);
  const files = { "m/a": "one", "m/b/a": "two", "more/a": "root", "x/y/a": "two" };
  for (const [path, text] of Object.entries(files)) expect(await server.text(`/${path}`)).toBe(text);
  expect(readZip((await server.get("/?zip")).body)).toMatchObject(files);
  await server.put("/x/y/new", "new");
  expect(await server.text("/m/b/new")).toBe("new");
});
