import { expect, test } from "vitest";
import { encodeRecord, RecordParser } from "../../src/cgi/fastcgi/records";
import { HeadParser } from "../../src/cgi/head-parser";
import { bytes, cuts, fc, scriptOutput, split } from "../support/properties";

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
