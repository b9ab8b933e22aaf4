import { Accounts } from "../../access/accounts.js";
import { UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { Settings } from "../options/declarations.js";
import { hasAccounts } from "../options/implied.js";
import { MASK } from "../options/kinds.js";
import { GROUPS } from "../options/rule-values.js";

/** Loads the accounts, and checks that the rules name no others. */
export async function loadAccounts(settings: Settings, log: Log): Promise<Accounts> {
  const auth = settings.auth.filter((account) => !account.endsWith(`:${MASK}`));
  if (auth.length < settings.auth.length)
    log("warn", "a password in the config file is still masked, so it opens nothing");
  const accounts = await Accounts.load({ auth, authFile: settings.authFile }, log);
  for (const right of ["read", "write"] as const) {
    const names = settings[right].flatMap(({ who }) => who.split(","));
    const unknown = names.find((name) =>
      name === "users" ? !hasAccounts(settings) : !GROUPS.includes(name) && !accounts.has(name),
    );
    if (unknown === undefined) continue;
    accounts.close();
    const fix = /^[/*.]/.test(unknown)
      ? `say who may, as in ${unknown}=users`
      : "add one with --auth or --auth-file, or use anyone or nobody";
    throw new UsageError(`--${right} names "${unknown}", but there is no such account; ${fix}`);
  }
  return accounts;
}
