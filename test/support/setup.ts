import { afterAll } from "vitest";
import { cleanUp } from "./cleanup";

for (const name of Object.keys(process.env)) {
  if (/^(PORT|SERVE_DIR_AUTH|(https?|all)_proxy)$/i.test(name)) delete process.env[name];
}

afterAll(cleanUp);
