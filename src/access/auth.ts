import { createHash, timingSafeEqual } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { BoundedMap } from "../base/bounded-map.js";
import type { Handler, Outcome, Wrapper } from "../http/handler.js";
import { fieldToText } from "../http/headers.js";
import { problem } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";

interface Account {
  readonly user: string;
  readonly digest: Buffer;
}

interface Failures {
  readonly count: number;
  readonly nextTurnAt: number;
}

const FREE_FAILURES = 5;
const FIRST_DELAY_MILLISECONDS = 250;
const LONGEST_DELAY_MILLISECONDS = 2000;
const LONGEST_WAIT_MILLISECONDS = 10_000;
const FORGIVEN_AFTER_MILLISECONDS = 10 * 60_000;
const REMEMBERED_ADDRESSES = 10_000;

function digest(credentials: string): Buffer {
  return createHash("sha256").update(credentials.normalize("NFC")).digest();
}

function challenge(): Reply {
  const headers = { "WWW-Authenticate": 'Basic realm="serve-dir", charset="UTF-8"' };
  return problem(401, { message: "This needs a user name and password.", headers });
}

/** Basic authentication (RFC 7617) against `user:password` pairs. */
export function basicAuth(accounts: readonly string[]): Wrapper {
  const known = accounts.map(
    (account: string): Account => ({ user: account.replace(/:.*/s, ""), digest: digest(account) }),
  );
  const throttle = new Throttle();

  /** Compares with every account, so that the time taken says nothing. */
  function identify(token: string): string | undefined {
    const given = digest(fieldToText(Buffer.from(token, "base64").toString("latin1")));
    return known.filter((account): boolean => timingSafeEqual(account.digest, given))[0]?.user;
  }

  return (next: Handler): Handler =>
    (request: Request): Outcome => {
      const token = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
      if (token === undefined) return challenge();
      const user = identify(token);
      const wait = throttle.waitFor(request.clientAddress, user !== undefined);
      if (wait === undefined) return problem(429, { headers: { "Retry-After": "10" } });
      request.user = user;
      const answer = (): Outcome => (user === undefined ? challenge() : next(request));
      return wait > 0 ? delay(wait, undefined, { ref: false }).then(answer) : answer();
    };
}

class Throttle {
  readonly #addresses = new BoundedMap<Failures>(REMEMBERED_ADDRESSES);

  /**
   * How long an attempt must wait, or undefined if too many are waiting. Each failure holds up the attempts after it,
   * right ones too, so that guessing in parallel gains nothing.
   */
  waitFor(address: string, isRight: boolean): number | undefined {
    const now = Date.now();
    const earlier = this.#addresses.get(address);
    const turnAt = Math.max(now, earlier?.nextTurnAt ?? 0);
    if (turnAt - now > LONGEST_WAIT_MILLISECONDS) return undefined;
    if (isRight) return turnAt - now;
    const count = earlier && now - earlier.nextTurnAt < FORGIVEN_AFTER_MILLISECONDS ? earlier.count : 0;
    const nextTurnAt = turnAt + delayAfter(count);
    this.#addresses.set(address, { count: count + 1, nextTurnAt });
    return nextTurnAt - now;
  }
}

function delayAfter(failures: number): number {
  if (failures < FREE_FAILURES) return 0;
  return Math.min(FIRST_DELAY_MILLISECONDS * 2 ** (failures - FREE_FAILURES), LONGEST_DELAY_MILLISECONDS);
}
