import fc from "fast-check";

fc.configureGlobal({ seed: 3875, numRuns: 500 });

export { fc };
export const madeOf = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((list) => list.join(""));
export const bytes = (constraints) => fc.uint8Array(constraints).map((array) => Buffer.from(array));
export const latin1 = bytes({ maxLength: 60 }).map((buffer) => buffer.toString("latin1"));
export const cuts = fc.array(fc.nat(300), { maxLength: 10 });

export function split(buffer, at) {
  const edges = [0, ...at.toSorted((a, b) => a - b), Number.POSITIVE_INFINITY];
  return edges.slice(1).map((end, index) => buffer.subarray(edges[index], end));
}

/** Runs a parser that may refuse its input with one kind of error. */
export function refusing(Refusal, parse) {
  try {
    parse();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

export const scriptOutput = madeOf(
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
