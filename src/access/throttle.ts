import { BoundedMap } from "../base/bounded-map.js";

interface Failures {
  readonly count: number;
  readonly nextTurnAt: number;
}

export const FREE_FAILURES = 5;
const FIRST_DELAY_MILLISECONDS = 250;
const LONGEST_DELAY_MILLISECONDS = 2000;
const LONGEST_WAIT_MILLISECONDS = 10_000;
const FORGIVEN_AFTER_MILLISECONDS = 10 * 60_000;
const REMEMBERED_ADDRESSES = 10_000;

/** Slows down an address that keeps giving wrong passwords. */
export class Throttle {
  readonly #addresses = new BoundedMap<Failures>(REMEMBERED_ADDRESSES);

  isTurningAway(address: string): boolean {
    return this.waitFor(address, true) === undefined;
  }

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
