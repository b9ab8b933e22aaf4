import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { client } from "../support/client";
import { codeBlocks } from "../support/docs";
import { folder, page, write } from "../support/folder";
import { eventually, freePort, launch, output } from "../support/process";
import { BIN, start, variablesIn } from "../support/server";

test.each([[[]], [["--workers", "2"]]])("under systemd-socket-activate %j", async (flags) => {
  const root = folder({ "cgi-bin/env": page("env; ls -l /proc/$$/fd") });
  const [port, socketPath] = [await freePort(), join(folder(), "socket")];
  const command = [process.execPath, BIN, root, "--cgi", "--cgi-inherit-env", "--idle-exit", "2", ...flags];
  const activator = launch("systemd-socket-activate", ["-l", `127.0.0.1:${port}`, "-l", socketPath, ...command]);
  await activator.printed("stderr", /Listening.*Listening/s);
  for (const address of [{ port }, { socketPath }]) {
    const text = await client(address).text("/cgi-bin/env");
    expect(text).toContain("GATEWAY_INTERFACE");
    expect(text).not.toMatch(/LISTEN_|socket:/);
  }
  expect(await activator.ended).toMatchObject({ status: 0, stdout: expect.stringContaining(`port ${port} `) });
});

describe("two replicas behind nginx, as docs/service.md has it", async () => {
  const big = randomBytes(6_000_000);
  const trees = [folder({ small: "small", big, "cgi-bin/env": page("env") }), folder()];
  await output("cp", ["-a", `${trees[0]}/.`, trees[1]]);
  const replicas = await Promise.all(
    trees.map((tree) => start(tree, ["--trust-proxy", "--allow-host", "example.com", "--cgi"])),
  );
  const [port, prefix] = [await freePort(), folder()];
  const ports = { 8001: replicas[0].port, 8002: replicas[1].port };
  const block = codeBlocks("docs/service.md", "nginx")[0]
    .replace(/800[12]/g, (documented) => ports[documented])
    .replace("listen 80;", `listen 127.0.0.1:${port};`);
  const temp = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${name};`)
    .join(" ");
  write(prefix, { conf: `daemon off; pid pid; events {} http { access_log off; ${temp} ${block} }` });
  launch("/usr/sbin/nginx", ["-p", prefix, "-c", "conf", "-e", "stderr"]);
  const front = client({ port });
  await eventually(() => front.get("/"));

  test("revalidation works whichever replica answers", async () => {
    for (const path of ["/small", "/big"]) {
      const headers = { "if-none-match": (await front.get(path)).headers.etag };
      expect([await front.status(path, { headers }), await front.status(path, { headers })]).toEqual([304, 304]);
      await Promise.all(replicas.map((replica) => replica.logged(new RegExp(`${path} .* 304`))));
    }
  });

  test("a download begun on one replica is resumed on the other", async () => {
    const { headers, body } = await front.get("/big", { headers: { range: "bytes=0-999999" } });
    const cwd = folder({ big: body });
    await output("curl", ["-sS", "-C", "-", "-H", `If-Range: ${headers.etag}`, "-O", `http://127.0.0.1:${port}/big`], {
      cwd,
    });
    expect(readFileSync(join(cwd, "big")).equals(big)).toBe(true);
    await Promise.all(replicas.map((replica) => replica.logged(/\/big .* 206/)));
  });

  test("scripts see the public name and port", async () => {
    const text = await front.text("/cgi-bin/env", { headers: { host: "example.com" } });
    expect(variablesIn(text)).toMatchObject({ SERVER_NAME: "example.com", SERVER_PORT: String(port) });
  });

  test("GETs keep succeeding while one replica is stopped", async () => {
    const stopping = replicas[0].stop();
    const statuses = new Set();
    for (let afterwards = 0; afterwards < 20; afterwards += replicas[0].hasEnded)
      statuses.add(await front.status("/small"));
    expect([[...statuses], (await stopping).status]).toEqual([[200], 0]);
  });
});
