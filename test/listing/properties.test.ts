import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { lacks } from "../support/needs";
import { bytes, fc, madeOf } from "../support/properties";
import { start } from "../support/server";

test.skipIf(lacks("anyName"))("every name goes from the listing's link to its bytes", async () => {
  const server = await start({}, ["--dotfiles", "-q"]);
  const awkward = madeOf(..."%#?:\"'\\\n\r &<>+;.a", "%41", "e\u0301", "é", "😀", "\ufffd", "\ufeff").map((text) =>
    Buffer.from(text),
  );
  // Only Linux file systems take names that are not UTF-8.
  const anyName = process.platform === "linux" ? fc.oneof(awkward, bytes({ maxLength: 20 })) : awkward;
  const allowed = anyName.filter((name) => !/^\.{0,2}$|[/\0]/.test(name.toString("latin1")));
  const linkIn = async (url) => new URL(/<td><a href="([^"]*)"/.exec(await server.text(url.pathname))[1], url);
  const property = fc.asyncProperty(allowed, async (name) => {
    const path = Buffer.concat([Buffer.from(`${server.root}/`), name]);
    const file = Buffer.concat([path, Buffer.from("/"), name]);
    mkdirSync(path);
    writeFileSync(file, name);
    const { body } = await server.get((await linkIn(await linkIn(new URL(server.url)))).pathname);
    rmSync(file);
    rmSync(path, { recursive: true });
    expect(body).toEqual(name);
  });
  await fc.assert(property, { numRuns: 300 });
});
