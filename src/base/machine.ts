import { hostname, type NetworkInterfaceInfo, networkInterfaces } from "node:os";
import { attempt } from "./errors.js";

export function machineNames(): string[] {
  const full = hostname().toLowerCase();
  const short = full.replace(/\..*/, "");
  return [full, short, `${short}.local`];
}

/** The addresses that other devices can use, IPv4 first. Some systems, Android among them, will not tell. */
export function machineAddresses(): string[] {
  const all = Object.values(attempt(networkInterfaces) ?? {}).flatMap((list): NetworkInterfaceInfo[] => list ?? []);
  return all
    .filter(({ internal, address }): boolean => !internal && !/^fe80:/i.test(address))
    .sort((one, other): number => one.family.localeCompare(other.family))
    .map(({ address }): string => address);
}
