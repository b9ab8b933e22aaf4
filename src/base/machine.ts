// What the system says about itself. In a locked-down container, any of these questions may be refused.
import { existsSync } from "node:fs";
import { homedir, hostname, type NetworkInterfaceInfo, networkInterfaces } from "node:os";
import { isAbsolute, resolve } from "node:path";
import { attempt, errorCode, reasonOf, SetupError } from "./errors.js";

export function machineName(): string {
  return attempt(hostname) || "localhost";
}

export function machineNames(): string[] {
  const full = machineName().toLowerCase();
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

/** There is none when HOME is empty, or is unset for a user who has no passwd entry. */
export function homeFolder(): string | undefined {
  const home = attempt(homedir);
  return home && isAbsolute(home) ? home : undefined;
}

/** Like `resolve`, which fails on a relative path once the working folder has gone. */
export function absolutePath(...parts: readonly string[]): string {
  try {
    return resolve(...parts);
  } catch (error) {
    const fault = errorCode(error) === "ENOENT" ? "has been deleted" : `cannot be read (${reasonOf(error)})`;
    throw new SetupError(
      `the current folder ${fault}; cd to another, or give --directory and other paths in full`,
      error,
    );
  }
}

/** By the marks that Docker, Podman, Kubernetes, LXC and systemd-nspawn leave. Flatpak shares the host's network. */
export function isInContainer(): boolean {
  const { container, KUBERNETES_SERVICE_HOST } = process.env;
  if ((container && container !== "flatpak") || KUBERNETES_SERVICE_HOST) return true;
  return existsSync("/.dockerenv") || existsSync("/run/.containerenv");
}
