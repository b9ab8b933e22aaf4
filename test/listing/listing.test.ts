import { expect, test } from "vitest";
import { names, start } from "../support/server";

test("a long listing is complete and in order", async () => {
  const expected = Array.from({ length: 3456 }, (_, index) => `file${index}`);
  const server = await start(Object.fromEntries(expected.map((name) => [name, ""])));
  expect(await names(server)).toEqual(expected);
  expect([...(await server.text("/")).matchAll(/href="(file\d+)"/g)].map(([, name]) => name)).toEqual(expected);
});

test("names are text on the page", async () => {
  const server = await start({ "<b x='1'>/<img src=x>\"": "" });
  expect(await server.text("/%3Cb%20x='1'%3E/")).not.toMatch(/<img|<b x/);
});
