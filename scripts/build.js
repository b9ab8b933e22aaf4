// Builds dist/. The source is bundled because Node loads a few files much faster than a hundred.
import { execFileSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "rolldown";

const { dependencies, version } = JSON.parse(readFileSync("package.json", "utf8"));

function bundle(input, output) {
  return build({
    input,
    platform: "node",
    external: Object.keys(dependencies),
    transform: { target: "node20", define: { PACKAGE_VERSION: JSON.stringify(version) } },
    output: { dir: "dist", chunkFileNames: "[name].js", comments: false, ...output },
  });
}

async function buildBrowserFiles() {
  for (const name of ["listing", "reload"]) {
    await bundle(`src/browser/${name}.ts`, { dir: "dist/browser", format: "iife", minify: true });
  }
  copyFileSync("src/browser/listing.css", "dist/browser/listing.css");
}

/** Emits declarations, and keeps those that the public entry points lead to. */
function buildTypes() {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], { stdio: "inherit" });
  const reached = new Set([resolve("dist/types/index.d.ts"), resolve("dist/types/script.d.ts")]);
  for (const file of reached) {
    for (const [, name] of readFileSync(file, "utf8").matchAll(/"(\.[^"]+)\.js"/g)) {
      reached.add(join(dirname(file), `${name}.d.ts`));
    }
  }
  const deepestFirst = readdirSync("dist/types", { recursive: true }).sort().reverse();
  for (const path of deepestFirst.map((name) => resolve("dist/types", name))) {
    if (![...reached].some((file) => file.startsWith(path))) rmSync(path, { recursive: true });
  }
}

async function buildSchema() {
  await bundle({ schema: "src/server/options/schema.ts" });
  const { configSchema } = await import(pathToFileURL("dist/schema.js"));
  rmSync("dist/schema.js");
  writeFileSync("dist/config.schema.json", `${JSON.stringify(configSchema(), null, 2)}\n`);
}

rmSync("dist", { recursive: true, force: true });
await bundle({ cli: "src/cli/main.ts", worker: "src/cli/worker.ts", index: "src/index.ts", script: "src/script.ts" });
await bundle({ launcher: "src/cgi/launcher-process.ts" });
await buildBrowserFiles();
buildTypes();
// Last, because prepare.js takes this file as the sign of a finished build.
await buildSchema();
