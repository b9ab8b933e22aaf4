import { expect, test } from "vitest";
import { HeadFinder } from "../../src/server/connections/head-finder";
import { HeadMender } from "../../src/server/connections/head-mender";
import { cuts, fc, latin1, madeOf, split } from "../support/properties";

const noise = fc.oneof(latin1, madeOf("GET /", "\xe9", " HTTP/1.1", "\n", "\n", "\r\n", "\r", "A: b", "0", "%"));
const pieces = (text, at) => split(Buffer.from(text, "latin1"), at);
const decoded = (text) => text.replace(/%([\dA-F]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));

function mend(text, at = []) {
  const mender = new HeadMender();
  return Buffer.concat(pieces(text, at).map((piece) => mender.push(piece))).toString("latin1");
}

test("any input mends the same however it is split, and needs no second mending", () => {
  const property = fc.property(noise, fc.array(fc.nat(40)), (text, at) => {
    expect(mend(text, at)).toBe(mend(text));
    expect(mend(mend(text))).toBe(mend(text));
  });
  fc.assert(property, { numRuns: 3000 });
});

test("a mended head means what the original said, and what follows it is untouched", () => {
  const target = madeOf("/", "?", "\xc3\xa9", "\xff", "%", "%4", "%20", "a");
  const fields = fc.array(fc.tuple(madeOf("a", " ", "\xe9", ":"), fc.constantFrom("\n", "\r\n")));
  const property = fc.property(target, fields, noise, cuts, (path, lines, body, at) => {
    const mended = mend(
      `GET /${path} HTTP/1.1\n${lines.map(([value, end]) => `X:${value}${end}`).join("")}\n${body}`,
      at,
    );
    const [, sent, rest] = /^GET ([!-~]+) HTTP\/1.1\r\n(.*)$/s.exec(mended);
    expect(decoded(sent)).toBe(decoded(`/${path}`));
    expect(rest).toBe(`${lines.map(([value]) => `X:${value}\r\n`).join("")}\r\n${body}`);
  });
  fc.assert(property);
});

test("a refused head is found behind any bodies, however they are split", () => {
  const chunk = (body) => body && `00${body.length.toString(16)};a\r\n${body}\r\n`;
  const request = fc.oneof(
    noise.map((body) => [{ "content-length": `${body.length}` }, body]),
    fc.array(noise).map((bodies) => [{ "transfer-encoding": "chunked" }, `${bodies.map(chunk).join("")}0\r\n\r\n`]),
  );
  const property = fc.property(fc.array(request, { maxLength: 4 }), noise, cuts, (requests, tail, at) => {
    const finder = new HeadFinder();
    for (const [headers] of requests) finder.accepted(headers);
    const accepted = requests.map(([, body]) => `POST / HTTP/1.1\r\nA: b\r\n\r\n${body}`).join("\r\n");
    for (const piece of pieces(`${accepted}G${tail}`, at)) finder.follow(piece);
    expect(finder.unaccepted().toString("latin1")).toBe(`G${tail}`);
  });
  fc.assert(property);
});
