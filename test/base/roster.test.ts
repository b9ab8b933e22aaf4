import fc from "fast-check";
import { expect, test } from "vitest";
import { Roster } from "../../src/base/roster";

test("a roster holds what a Set would, whoever leaves and however often", () => {
  const property = fc.property(fc.array(fc.option(fc.nat()), { maxLength: 200 }), (steps) => {
    const [roster, model, leavers] = [new Roster(), new Set(), []];
    for (const step of steps) {
      if (step === null || leavers.length === 0) {
        model.add(leavers.length);
        leavers.push(roster.add(leavers.length));
      } else expect(leavers[step % leavers.length]()).toBe(model.delete(step % leavers.length));
      expect([roster.size, new Set(roster.members)]).toEqual([model.size, model]);
    }
  });
  fc.assert(property, { seed: 1 });
});
