const UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];

export const KIB = 1024;
export const MIB = 1024 * KIB;

export function readableSize(bytes: number): string {
  let unit = 0;
  let amount = bytes;
  for (; amount >= 1023.5 && unit < UNITS.length - 1; unit++) amount /= 1024;
  return `${amount < 10 ? Math.round(amount * 10) / 10 : Math.round(amount)} ${UNITS[unit]}`;
}
