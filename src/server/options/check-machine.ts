import { accessSync, constants, existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { reasonOf } from "../../base/errors.js";
import { platform } from "../../base/platform.js";
import type { Settings } from "./declarations.js";
import { runsScripts, startsScripts } from "./implied.js";

/** What the chosen features need and a locked-down container may lack. Files are served all the same. */
export function machineWarnings(settings: Settings): string[] {
  const warnings = runsScripts(settings) || settings.routes ? temporaryFolderWarnings() : [];
  if (startsScripts(settings) && platform.isUnix && !existsSync("/dev/null")) {
    warnings.push("there is no /dev/null, which scripts need in order to start; mount /dev in this container");
  }
  const hasFrontController = settings.php && existsSync(join(settings.directory, "index.php"));
  if (settings.upload && (hasFrontController || settings.app.some(([url]) => url === ""))) {
    warnings.push(
      "the application answers for every new path, so it gets new uploads and they are not stored; take those with a second server",
    );
  }
  return warnings;
}

function temporaryFolderWarnings(): string[] {
  try {
    accessSync(join(tmpdir(), "/"), constants.W_OK);
    return [];
  } catch (error) {
    const fault = `cannot write to the temp folder ${tmpdir()} (${reasonOf(error)}), so large request bodies will fail`;
    return [`${fault}; set ${platform.tempVariable} to a folder that you can write, or mount a tmpfs there`];
  }
}
