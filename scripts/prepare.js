// Installs and builds whatever is missing or out of date, so that any npm script works on a fresh clone.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

if (!existsSync("node_modules/rolldown")) {
  // `npm install -g <git URL>` runs this with its own settings in the environment, which must not apply here.
  const settings = "--include=dev --ignore-scripts --global=false --location=project --prefix=. --no-audit --no-fund";
  execSync(`npm ci ${settings}`, { stdio: ["ignore", 2, 2] });
}

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const sources = readdirSync("src", { recursive: true }).map((name) => `src/${name}`);
const builtAt = changedAt("dist/config.schema.json");
if ([...sources, "package.json", "scripts/build.js"].some((path) => changedAt(path) >= builtAt)) {
  await import("./build.js");
}
