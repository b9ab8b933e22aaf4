import { expect, test } from "vitest";
import { ownTurn } from "../../src/base/wait";

test("long jobs take turns, and other work comes between any two", async () => {
  const order = [];
  const job = async (name) => {
    for (let slice = 0; slice < 2; slice++) {
      await ownTurn();
      order.push(name);
    }
  };
  const otherWork = () => order.length < 12 && order.push("-") && setImmediate(otherWork);
  setImmediate(otherWork);
  await Promise.all([..."abc"].map(job));
  expect(order.join("")).toMatch(/^-a-b-c-a-b-c/);
});
