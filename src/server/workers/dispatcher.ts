import type { Socket } from "node:net";

export interface Recipient {
  /** Offers a socket. The dispatcher keeps its own copy until `Dispatcher.taken`. */
  offer(socket: Socket): void;
}

interface Workload {
  offered: Socket | undefined;
  open: number;
}

/** Hands sockets to workers in turn, one at a time each, so that a worker that hangs or dies strands none. */
export class Dispatcher {
  /** In the order of their turns. */
  readonly #workloads = new Map<Recipient, Workload>();
  readonly #waiting: Socket[] = [];

  /** How many connections are waiting or being served. */
  get load(): number {
    let load = this.#waiting.length;
    for (const { open } of this.#workloads.values()) load += open;
    return load;
  }

  dispatch(socket: Socket): void {
    this.#waiting.push(socket);
    this.#offer();
  }

  join(recipient: Recipient): void {
    this.#workloads.set(recipient, { offered: undefined, open: 0 });
    this.#offer();
  }

  taken(recipient: Recipient): void {
    const workload = this.#workloads.get(recipient);
    if (!workload) return;
    workload.offered?.destroy();
    workload.offered = undefined;
    this.#offer();
  }

  closed(recipient: Recipient): void {
    const workload = this.#workloads.get(recipient);
    if (workload) workload.open--;
  }

  leave(recipient: Recipient): void {
    const unanswered = this.#workloads.get(recipient)?.offered;
    this.#workloads.delete(recipient);
    if (unanswered) this.dispatch(unanswered);
  }

  dropWaiting(): void {
    for (const socket of this.#waiting.splice(0)) socket.destroy();
  }

  #offer(): void {
    for (const [recipient, workload] of [...this.#workloads]) {
      if (workload.offered) continue;
      workload.offered = this.#waiting.shift();
      if (!workload.offered) return;
      workload.open++;
      this.#workloads.delete(recipient);
      this.#workloads.set(recipient, workload);
      recipient.offer(workload.offered);
    }
  }
}
