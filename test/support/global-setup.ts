import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** One self-signed certificate serves the whole run, since making a key is slow. */
export default function setUp(project) {
  const dataHome = mkdtempSync(join(tmpdir(), "test-data-"));
  const env = { ...process.env, XDG_DATA_HOME: dataHome };
  execFileSync(process.execPath, ["bin/serve-dir.js", "0", "--https", "--idle-exit", "0.01"], { env });
  project.provide("dataHome", dataHome);
  return () => rmSync(dataHome, { recursive: true });
}
