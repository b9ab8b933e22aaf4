import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { hashSync } from "bcryptjs";
import { describe, expect, test } from "vitest";
import { apr1 } from "../../src/access/apr1";
import { basic } from "../support/client";
import { folder, PROJECT } from "../support/folder";
import { eventually, output } from "../support/process";
import { cli, start } from "../support/server";

const line = (user, password, kind = "b") => `${user}:${hashSync(password, 4).replace("$2b", `$2${kind}`)}\n`;
const saved = (users) => join(folder({ users }), "users");

async function serving(users, flags = []) {
  const file = saved(users);
  const server = await start({ a: "a" }, ["--auth-file", file, ...flags]);
  const statusOf = (account) => server.status("/a", { headers: basic(account) });
  return { server, file, statusOf, statuses: (...accounts) => Promise.all(accounts.map(statusOf)) };
}

describe("--auth-file", () => {
  test.each([[[]], [["--workers", "2"]]])(
    "takes each kind of hash among 10,000, beside --auth, with %j",
    async (flags) => {
      const hash = apr1("pw", "salt");
      const crowd = Array.from({ length: 10_000 }, (_, index) => `user${index}:${hash}\n`).join("");
      const users = `\ufeff# staff\n${line("a", "1", "a")}${line("b", "2:2")}${line("zoë", "pä", "y")}${crowd}`;
      const bytes = Buffer.from(users.replaceAll("\n", "\r\n"), "utf16le");
      const { statuses } = await serving(bytes, ["--auth", "me:flag", ...flags]);
      const right = ["a:1", "b:2:2", "zoë:pä", "zoë:pä".normalize("NFD"), "user9999:pw", "me:flag"];
      expect(await statuses(...right, ...right)).toEqual(Array(12).fill(200));
      expect(await statuses("a:2", "a", "unknown:pw", "me:pw")).toEqual([401, 401, 401, 401]);
    },
  );

  test("follows the file through a change, damage and removal", async () => {
    const { server, file, statuses } = await serving(line("a", "1") + line("b", "2"));
    expect(await statuses("a:1", "b:2", "a:new")).toEqual([200, 200, 401]);
    writeFileSync(file, line("a", "new") + line("b", "2").slice(0, 30));
    await server.logged(/line 2 .* cut short/);
    expect(await statuses("a:1", "b:2", "a:new")).toEqual([401, 401, 200]);
    rmSync(file);
    await server.logged(/cannot read the account file/);
    expect(await statuses("a:new")).toEqual([401]);
    expect(await server.status("/a")).toBe(401);
    writeFileSync(file, line("c", "3"));
    await eventually(async () => expect(await statuses("c:3")).toEqual([200]));
  });

  test("answers others while a slow hash is checked", async () => {
    const { server, statusOf } = await serving(line("a", "1") + line("slow", "2").replace("$04$", "$17$"));
    expect(await statusOf("a:1")).toBe(200);
    const slow = Array.from({ length: 20 }, () => statusOf("slow:2").catch(String));
    for (let turn = 0; turn < 5; turn++) expect(await Promise.race([...slow, statusOf("a:1")])).toBe(200);
    await server.stop("SIGKILL");
  });

  test("turns away a flood of guesses", async () => {
    const { server, statusOf } = await serving(line("a", "right"));
    const guesses = Array.from({ length: 30 }, async (_, guess) => expect(await statusOf(`a:${guess}`)).toBe(429));
    await Promise.any(guesses);
    expect(await statusOf("a:right")).toBe(429);
    await server.stop("SIGKILL");
  });

  test("stops the start at another kind of hash", async () => {
    const { stderr } = await cli(["-p", "0", "--auth-file", saved("me:{SHA}abc=")]);
    expect(stderr).toMatch(/^[^\n]*a SHA-1 hash.*htpasswd -B \S+ me\n$/);
  });

  test("lets a program that uses middleware end", async () => {
    const program = `
      import { createServer, get } from "node:http";
      import { middleware } from ${JSON.stringify(pathToFileURL(join(PROJECT, "dist/index.js")))};
      const server = createServer(middleware({ authFile: ${JSON.stringify(saved(line("a", "1")))} }));
      server.listen(0, "127.0.0.1", () => {
        get({ host: "127.0.0.1", port: server.address().port, path: "/a", auth: "a:1", agent: false }, (reply) => {
          console.log(reply.resume().statusCode);
          server.close();
        });
      });`;
    const cwd = folder({ a: "a" });
    expect(await output(process.execPath, ["--input-type=module", "-e", program], { cwd })).toContain("200");
  });
});
