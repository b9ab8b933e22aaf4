import { expect, test } from "vitest";
import { RecordParser } from "../../src/cgi/fastcgi/records";
import { interpret } from "../../src/cgi/head-meaning";
import { HeadParser } from "../../src/cgi/head-parser";
import { commandFor } from "../../src/cgi/launch/command";
import { ScriptFailure } from "../../src/cgi/run";
import { parseRanges } from "../../src/http/range";
import { parseTarget } from "../../src/http/target";
import { acceptedEncodings } from "../../src/site/compression/accept-encoding";
import { fc, latin1, madeOf, refusing, scriptOutput } from "../support/properties";
import { start } from "../support/server";

test.each([1000, 300_000])("ranges of %i bytes agree with slicing", async (size) => {
  const content = Buffer.from(Array.from({ length: size }, (_, index) => (index * 7) % 251));
  const server = await start({ file: content }, ["-q"]);
  const place = fc.nat(size * 1.2);
  const range = fc.oneof(
    fc.tuple(place, place).map(([from, more]) => [`${from}-${from + more}`, content.subarray(from, from + more + 1)]),
    place.map((from) => [`${from}-`, content.subarray(from)]),
    place.map((last) => [`-${last}`, content.subarray(Math.max(size - last, 0))]),
  );
  const property = fc.asyncProperty(range, async ([spec, expected]) => {
    const { status, body } = await server.get("/file", { headers: { range: `bytes=${spec}` } });
    expect(status).toBe(expected.length > 0 ? 206 : 416);
    expect(status === 416 || body.equals(expected)).toBe(true);
  });
  await fc.assert(property, { numRuns: 200 });
});

test("no input throws out of a parser", () => {
  const text = fc.oneof(
    latin1,
    scriptOutput,
    madeOf("bytes=", "-", ",", "9", "/", "%", "..", "?", "#!", "http://", ";q=", "env "),
  );
  const property = fc.property(text, (input) => {
    const buffer = Buffer.from(input, "latin1");
    expect(parseTarget(input)?.path ?? "/").not.toMatch(/^[^/]|\/\/|\/\.\.?(\/|$)|\0/);
    parseRanges(input, 10);
    acceptedEncodings(input);
    new RecordParser().push(buffer);
    refusing(ScriptFailure, () => interpret(new HeadParser().push(Buffer.from(`${input}\n\n`)), buffer, String));
    for (const platform of [true, false]) refusing(ScriptFailure, () => commandFor("a", buffer, platform));
  });
  fc.assert(property, { numRuns: 5000 });
});
