import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** One self-signed certificate serves the whole run, since making a key is slow. */
export default function setUp(project) {
  const dataHome = mkdtempSync(join(tmpdir(), "test-data-"));
  project.provide("dataHome", dataHome);
  return () => rmSync(dataHome, { recursive: true });
}
