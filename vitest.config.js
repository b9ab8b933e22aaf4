import { defineConfig } from "vitest/config";
import manifest from "./package.json" with { type: "json" };

const project = (name, testTimeout, settings) => ({
  define: { PACKAGE_VERSION: JSON.stringify(manifest.version) },
  test: {
    name,
    setupFiles: ["test/support/setup.ts"],
    // The built package is what users get, so Node loads it untouched.
    server: { deps: { external: [/\/dist\//] } },
    testTimeout,
    hookTimeout: testTimeout,
    ...settings,
  },
});

export default defineConfig({
  test: {
    projects: [
      // These tests mostly wait on other processes, so more of them run at once than there are cores.
      project("core", 60_000, { include: ["test/**/*.test.ts"], exclude: ["test/interop/**"], maxWorkers: 4 }),
      project("interop", 240_000, { include: ["test/interop/**/*.test.ts"], sequence: { groupOrder: 1 } }),
    ],
  },
});
