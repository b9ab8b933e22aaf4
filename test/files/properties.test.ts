import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UsageError } from "../../src/base/errors";
import { encodeRecord, RecordParser } from "../../src/cgi/fastcgi/records";
import { interpret } from "../../src/cgi/head-meaning";
import { HeadParser } from "../../src/cgi/head-parser";
import { commandFor } from "../../src/cgi/launch/command";
import { ScriptFailure } from "../../src/cgi/run";
import { parseRanges } from "../../src/http/range";
import { parseTarget } from "../../src/http/target";
import { DECLARATIONS } from "../../src/server/options/declarations";
import { resolveSettings } from "../../src/server/options/settings";
import { acceptedEncodings } from "../../src/site/compression/accept-encoding";
import { requestText } from "../support/client";
import { folder, link, page } from "../support/folder";
import { start } from "../support/server";

fc.configureGlobal({ seed: 3875, numRuns: 500 });

const madeOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((list) => list.join(""));
const bytes = (constraints) => fc.uint8Array(constraints).map((array) => Buffer.from(array));
const latin1 = bytes({ maxLength: 60 }).map((buffer) => buffer.toString("latin1"));
const cuts = fc.array(fc.nat(300), { maxLength: 10 });

function split(buffer, at) {
  const edges = [0, ...at.toSorted((a, b) => a - b), Number.POSITIVE_INFINITY];
  return edges.slice(1).map((end, index) => buffer.subarray(edges[index], end));
}

test("no target reaches outside the root, a hidden file or a script's source", async () => {
  const top = folder({
    secret: "LEAK",
    "site/.env": "LEAK",
    "site/sub/open": "open",
    "site/sub/up": link(".."),
    "site/out": link(".."),
    "site/alias": link("cgi-bin"),
    "site/cgi-bin/run": page("# LEAK"),
  });
  const server = await start(`${top}/site`, ["--cgi", "-q", "--clean-urls", "--mount", `/m=${top}/site`]);
  const names =
    "secret site .env %2eenv sub up out alias cgi-bin CGI-BIN run m .. . %2e%2e .%2e %252e%252e %c0%ae %00 run%20 ?zip";
  const step = fc.tuple(
    fc.constantFrom("/", "/", "/", "//", "%2f", "\\", "%5c", ";"),
    fc.constantFrom(...names.split(" ")),
  );
  const target = fc.array(step, { maxLength: 6 }).map((steps) => `/${steps.flat().slice(1).join("")}`);
  const property = fc.asyncProperty(target, async (path) => {
    const reply = await server.raw(requestText(path));
    expect(reply).toMatch(/^HTTP\/1.1 [234]/);
    expect(reply).not.toMatch(/LEAK|^Location: \/[/\\]/m);
  });
  await fc.assert(property, { numRuns: 2000 });
});

test("every name goes from the listing's link to its bytes", async () => {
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

const scriptOutput = madeOf(
  "Status: 200",
  "Status: x",
  "Location: /",
  "A: é",
  ":",
  "\n",
  "\n",
  "\r\n",
  "\r",
  " ",
  "\ufeff",
  "\0",
  "constructor: a",
);

test("a script's head is the same however its output is split", () => {
  const parse = (chunks) => {
    const parser = new HeadParser();
    for (const [index, chunk] of chunks.entries()) {
      const head = parser.push(chunk);
      if (head) return { ...head, rest: Buffer.concat([head.rest, ...chunks.slice(index + 1)]) };
    }
  };
  const property = fc.property(scriptOutput, fc.array(fc.nat(40)), (text, at) => {
    expect(parse(split(Buffer.from(text), at))).toEqual(parse([Buffer.from(text)]));
  });
  fc.assert(property);
});

test("FastCGI records are the same however they are split", () => {
  const record = fc.record({ version: fc.constant(1), type: fc.nat(11), content: bytes({ maxLength: 80 }) });
  const property = fc.property(fc.array(record), cuts, fc.nat(7), (records, at, padding) => {
    const padded = ({ type, content }) => [encodeRecord(type, content).fill(padding, 6, 7), Buffer.alloc(padding)];
    const parser = new RecordParser();
    expect(split(Buffer.concat(records.flatMap(padded)), at).flatMap((chunk) => parser.push(chunk))).toEqual(records);
  });
  fc.assert(property);
});

/** Runs a parser that may refuse its input with one kind of error. */
function refusing(Refusal, parse) {
  try {
    parse();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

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
    for (const platform of ["linux", "win32"]) refusing(ScriptFailure, () => commandFor("a", buffer, platform));
  });
  fc.assert(property, { numRuns: 5000 });
});

test("any value of any option is taken, or refused as a usage error", () => {
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    madeOf("/", "=", ":", "a", ".", "unix:", "http://", "1", "%", "~"),
  );
  const property = fc.property(fc.constantFrom(...DECLARATIONS.keys()), value, (name, given) => {
    expect(() =>
      refusing(UsageError, () => resolveSettings([{ values: { [name]: given }, folder: "", label: String }])),
    ).not.toThrow();
  });
  fc.assert(property, { numRuns: 5000 });
});
