import { expect, test } from "vitest";
import { Accounts } from "../../src/access/accounts";
import { signIn } from "../../src/access/auth";
import { Lifetime, Request } from "../../src/http/request";
import { parseTarget } from "../../src/http/target";
import { basic } from "../support/client";

test("where signing in is optional, only our own names are checked and throttled", async () => {
  const accounts = await Accounts.load({ auth: ["me:pw"], authFile: undefined }, console.log);
  const handler = signIn(accounts, false)(({ user, namesAccount }) => ({ user, namesAccount }));
  const ask = (headers) =>
    handler(new Request({ method: "GET", headers, endpoints: {} }, parseTarget("/"), new Lifetime()));
  const stranger = { user: undefined, namesAccount: false };
  for (let turn = 0; turn < 30; turn++) {
    expect([{}, basic("other:pw"), { authorization: "Bearer x" }].map(ask)).toEqual([stranger, stranger, stranger]);
    expect(ask(basic("me:pw"))).toEqual({ user: "me", namesAccount: true });
  }
  expect(ask(basic("me:wrong"))).toEqual({ user: undefined, namesAccount: true });
  expect(Array.from({ length: 30 }, () => ask(basic("me:wrong"))).at(-1)).toMatchObject({ status: 429 });
  expect(ask(basic("other:pw"))).toEqual(stranger);
});
