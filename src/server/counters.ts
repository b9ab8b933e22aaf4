export interface Counters {
  connections: number;
  /** Requests under way. */
  active: number;
  scripts: number;
  bytesSent: number;
  /** Finished requests by status class, from 1xx to 5xx. */
  requests: number[];
}

export function noCounters(): Counters {
  return { connections: 0, active: 0, scripts: 0, bytesSent: 0, requests: [0, 0, 0, 0, 0] };
}

export function addCounters(one: Counters, other: Counters): Counters {
  return {
    connections: one.connections + other.connections,
    active: one.active + other.active,
    scripts: one.scripts + other.scripts,
    bytesSent: one.bytesSent + other.bytesSent,
    requests: one.requests.map((count: number, index: number): number => count + (other.requests[index] ?? 0)),
  };
}

/** Calls `onIdle` once nothing has been under way for that long. Gives the function that ends the watch. */
export function watchIdle(read: () => Promise<Counters>, seconds: number, onIdle: () => void): () => void {
  let last = noCounters().requests.join();
  let busyAt = performance.now();
  const check = async (): Promise<void> => {
    const { active, scripts, requests } = await read();
    if (active + scripts > 0 || requests.join() !== last) busyAt = performance.now();
    last = requests.join();
    if (performance.now() - busyAt < seconds * 1000) return;
    clearInterval(timer);
    onIdle();
  };
  const timer = setInterval(check, Math.min(seconds * 100, 1000)).unref();
  return (): void => clearInterval(timer);
}
