import { describe, expect, test } from "vitest";
import { basic } from "../support/client";
import { printsVariables } from "../support/folder";
import { start, variablesIn } from "../support/server";

describe("--auth", () => {
  const site = { a: "a", "cgi-bin/env": printsVariables };

  test("covers everything, for each account", async () => {
    const server = await start(site, "--cgi --upload --status --auth me:a:b --auth zoë:pässwörd".split(" "));
    for (const path of ["/", "/a", "/missing", "/cgi-bin/env", "/?zip", "/.serve-dir/status"]) {
      expect(await server.get(path)).toMatchObject({
        status: 401,
        headers: { "www-authenticate": expect.stringMatching(/^Basic /) },
      });
    }
    expect((await server.put("/b", "x")).status).toBe(401);
    const statuses = ["me:a:b", "zoë:pässwörd", "me:a", "zoë:a:b"].map((account) =>
      server.status("/a", { headers: basic(account) }),
    );
    expect(await Promise.all(statuses)).toEqual([200, 200, 401, 401]);
  });

  test("tells scripts the user, and keeps the password from them and from the log", async () => {
    const flags = ["--cgi", "--cgi-inherit-env", "--cgi-env", "SERVE_DIR_AUTH", "--log-level", "debug"];
    const server = await start(site, flags, { env: { SERVE_DIR_AUTH: "me:hunter2" } });
    const text = await server.text("/cgi-bin/env", { headers: basic("me:hunter2") });
    expect(variablesIn(text)).toMatchObject({ AUTH_TYPE: "Basic", REMOTE_USER: "me" });
    await server.get("http://me:hunter2@localhost/a");
    const { stdout, stderr } = await server.stop();
    expect(text + stdout + stderr).not.toMatch(/hunter2|bWU6aHVudGVyMg/);
  });

  test("makes repeated failures wait, and turns away a flood", async () => {
    const server = await start(site, ["--auth", "me:right"]);
    const guesses = Array.from({ length: 30 }, (_, guess) =>
      server.status("/a", { headers: basic(`me:${guess}`) }).catch(String),
    );
    const isTurnedAway = async (guess) => ((await guess) === 429 ? true : Promise.reject());
    expect(await Promise.any(guesses.map(isTurnedAway))).toBe(true);
    await server.stop("SIGKILL");
  });
});
