import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder } from "../support/folder";
import { output } from "../support/process";
import { start } from "../support/server";

test("zsync fetches the scattered parts that have changed", async () => {
  const old = randomBytes(2_000_000);
  const current = Buffer.from(old);
  for (let at = 50_000; at < current.length; at += 200_000) randomBytes(100).copy(current, at);
  const server = await start({ "disk.img": current });
  await output("zsyncmake", ["-u", "disk.img", "disk.img"], { cwd: server.root });
  const cwd = folder({ "old.img": old });
  await output("zsync", ["-q", "-i", "old.img", `http://127.0.0.1:${server.port}/disk.img.zsync`], { cwd });
  expect(readFileSync(join(cwd, "disk.img")).equals(current)).toBe(true);
  await server.logged(/disk.img HTTP\/1.1" 206/);
});
