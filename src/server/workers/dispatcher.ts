import type { Socket } from "node:net";

export interface Player {
  /** Offers a socket. The dealer keeps its own copy until `Dealer.taken`. */
  offer(socket: Socket): void;
}

interface Seat {
  offered: Socket | undefined;
  open: number;
}

/** Deals sockets to workers in turn, one at a time each, so that a worker that hangs or dies strands none. */
export class Dealer {
  /** In the order of their turns. */
  readonly #seats = new Map<Player, Seat>();
  readonly #waiting: Socket[] = [];

  /** How many connections are waiting or being served. */
  get load(): number {
    let load = this.#waiting.length;
    for (const { open } of this.#seats.values()) load += open;
    return load;
  }

  deal(socket: Socket): void {
    this.#waiting.push(socket);
    this.#offer();
  }

  join(player: Player): void {
    this.#seats.set(player, { offered: undefined, open: 0 });
    this.#offer();
  }

  taken(player: Player): void {
    const seat = this.#seats.get(player);
    if (!seat) return;
    seat.offered?.destroy();
    seat.offered = undefined;
    this.#offer();
  }

  closed(player: Player): void {
    const seat = this.#seats.get(player);
    if (seat) seat.open--;
  }

  leave(player: Player): void {
    const unanswered = this.#seats.get(player)?.offered;
    this.#seats.delete(player);
    if (unanswered) this.deal(unanswered);
  }

  dropWaiting(): void {
    for (const socket of this.#waiting.splice(0)) socket.destroy();
  }

  #offer(): void {
    for (const [player, seat] of [...this.#seats]) {
      if (seat.offered) continue;
      seat.offered = this.#waiting.shift();
      if (!seat.offered) return;
      seat.open++;
      this.#seats.delete(player);
      this.#seats.set(player, seat);
      player.offer(seat.offered);
    }
  }
}
