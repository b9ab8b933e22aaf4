import { defineConfig } from "vitest/config";
import manifest from "./package.json" with { type: "json" };

const project = (name, testTimeout) => ({
  define: { PACKAGE_VERSION: JSON.stringify(manifest.version) },
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    setupFiles: ["test/support/setup.ts"],
    // The built package is what users get, so Node loads it untouched.
    server: { deps: { external: [/\/dist\//] } },
    testTimeout,
    hookTimeout: testTimeout,
  },
});

export default defineConfig({ test: { projects: [project("core", 60_000), project("interop", 240_000)] } });
