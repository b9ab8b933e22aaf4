interface Seat<Member> {
  readonly member: Member;
  index: number;
}

/**
 * An unordered collection of members that come and go quickly. A Set would do, but the tables that it outgrows go on
 * holding their members until a full garbage collection, which is a large cost under load.
 */
export class Roster<Member> {
  readonly #seats: Seat<Member>[] = [];

  get size(): number {
    return this.#seats.length;
  }

  /** A copy, so that members may leave while it is gone through. */
  get members(): Member[] {
    return this.#seats.map(({ member }: Seat<Member>): Member => member);
  }

  /** Gives the function that removes it again, and that says whether it was still there. */
  add(member: Member): () => boolean {
    const seats = this.#seats;
    const seat = { member, index: seats.length };
    seats.push(seat);
    return (): boolean => {
      if (seats[seat.index] !== seat) return false;
      const last = seats.pop() ?? seat;
      last.index = seat.index;
      if (last !== seat) seats[seat.index] = last;
      return true;
    };
  }
}
