import { accessSync, constants, type Stats, statSync } from "node:fs";
import { errorCode, reasonOf, SetupError, UsageError } from "../../base/errors.js";
import type { Settings } from "./declarations.js";
import { appPrograms, runsScripts } from "./implied.js";
import { soleFile } from "./sole-file.js";

/** Finds at start-up what would otherwise show only as failing requests. */
export function checkPaths(settings: Settings): void {
  const { directory, mount, cgiDir, cgiCwd, errorPage } = settings;
  for (const program of appPrograms(settings)) check(program, "file", "--app");
  const isOneFile = soleFile(settings) !== undefined;
  check(directory, isOneFile ? "file" : "folder", "--directory");
  if (isOneFile && (settings.upload || settings.siteRules || runsScripts(settings))) {
    throw new UsageError(
      `${directory} is one file, and uploads, scripts and site rules need a folder; give its folder instead`,
    );
  }
  for (const [, folder] of mount) check(folder, "folder", "--mount");
  for (const [, folder] of cgiDir) check(folder, "folder", "--cgi-dir");
  check(cgiCwd, "folder", "--cgi-cwd");
  for (const [, file] of errorPage) check(file, "file", "--error-page");
}

function check(path: string | undefined, kind: "file" | "folder", flag: string): void {
  if (path === undefined) return;
  let stats: Stats;
  try {
    stats = statSync(path);
    accessSync(path, stats.isDirectory() ? constants.X_OK : constants.R_OK);
  } catch (error) {
    const fault = errorCode(error) === "ENOENT" ? "does not exist" : `cannot be read (${reasonOf(error)})`;
    throw new SetupError(`the ${kind} ${path} ${fault}; check the path given to ${flag}`, error);
  }
  const isRightKind = kind === "folder" ? stats.isDirectory() : stats.isFile();
  if (!isRightKind) throw new SetupError(`${path} is not a ${kind}; give ${flag} a ${kind}`);
}
