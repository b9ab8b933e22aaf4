import { expect, test } from "vitest";
import { UsageError } from "../../src/base/errors";
import { DECLARATIONS } from "../../src/server/options/declarations";
import { resolveSettings } from "../../src/server/options/settings";
import { fc, madeOf, refusing } from "../support/properties";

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
