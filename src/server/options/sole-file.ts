import { targetStats } from "../../files/disk.js";
import type { Settings } from "./declarations.js";

/** The file that was given in place of a folder, if one was. */
export function soleFile({ directory }: Settings): string | undefined {
  return targetStats(directory)?.isFile() ? directory : undefined;
}
