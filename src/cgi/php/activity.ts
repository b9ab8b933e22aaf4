import { readFileSync } from "node:fs";
import { attempt } from "../../base/errors.js";

/** An older look says little of what the process is doing now. */
const RECENT_MILLISECONDS = 500;

/**
 * Gives a check of whether a process is computing, as opposed to waiting for something. A page that stops for many
 * quick queries still counts, by its share of the time since the last check. Only Linux tells, and elsewhere it says no.
 */
export function computingCheck(pid: number): () => boolean {
  const read = (name: string): string => attempt(() => readFileSync(`/proc/${pid}/${name}`, "latin1")) ?? "";
  let last = { at: 0, busy: 0 };
  return (): boolean => {
    const [running = 0, queued = 0] = read("schedstat").split(" ").map(Number);
    const now = { at: performance.now(), busy: (running + queued) / 1e6 };
    const [elapsed, busy] = [now.at - last.at, now.busy - last.busy];
    last = now;
    return (elapsed < RECENT_MILLISECONDS && busy > elapsed / 3) || read("stat").includes(") R ");
  };
}
