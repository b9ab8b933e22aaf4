const FIRST_DESCRIPTOR = 3;
const VARIABLES = ["LISTEN_FDS", "LISTEN_PID", "LISTEN_FDNAMES", "UPSTART_FDS", "UPSTART_EVENTS"];

/** The listening sockets that systemd or Upstart passed. Their variables are removed, so that no child sees them. */
export function takeInheritedSockets(): number[] {
  const { LISTEN_FDS, LISTEN_PID, UPSTART_FDS = "" } = process.env;
  for (const name of VARIABLES) delete process.env[name];
  const count = Number(LISTEN_PID) === process.pid ? Number(LISTEN_FDS) : 0;
  if (count > 0) return Array.from({ length: count }, (_: unknown, index: number): number => FIRST_DESCRIPTOR + index);
  return UPSTART_FDS.match(/\d+/g)?.map(Number) ?? [];
}
