import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder, link } from "../support/folder";
import { output } from "../support/process";
import { BIN, start } from "../support/server";

const TREE = { "a b/#1 50%.txt": "one", "a b/é/?.txt": "two", "c:d": "three" };

test("curl speaks HTTP/2, verifies the certificate, and uploads", async () => {
  const server = await start({ "dir/": "" }, ["--https", "--upload", "--auth", "me:secret"]);
  const content = randomBytes(3_000_000);
  const cwd = folder({ file: content });
  const curl = (...args) =>
    output(
      "curl",
      [
        "-sS",
        "--cacert",
        server.certificate,
        "-u",
        "me:secret",
        "-o",
        "out",
        "-w",
        "%{http_version} %{http_code}",
        ...args,
      ],
      { cwd },
    );
  const url = `https://localhost:${server.port}`;
  expect(await curl("-T", "file", `${url}/new/`)).toBe("2 201");
  expect(await curl("-F", "file=@file", `${url}/dir/`)).toBe("2 201");
  expect(await curl("-T", "file", `${url}/dir/file`)).toBe("2 409");
  expect(await curl(`${url}/new/file`)).toBe("2 200");
  expect(readFileSync(join(cwd, "out")).equals(content)).toBe(true);
});

test.each([
  ["", true],
  ["1", false],
])("on a terminal with NO_COLOR=%s, colour is %s", async (NO_COLOR, isColoured) => {
  const command = `"${process.execPath}" "${BIN}" 0 --idle-exit 0.1`;
  const text = await output("script", ["-qec", command, "/dev/null"], {
    cwd: folder(),
    env: { NO_COLOR, TERM: "xterm" },
  });
  expect([text.startsWith("Serving HTTP on"), text.includes("\x1b[")]).toEqual([true, isColoured]);
});

test("wget -r mirrors a listing, and fetches nothing else", async () => {
  const [server, cwd] = [await start(TREE, ["--upload"]), folder()];
  await output("wget", ["-q", "-r", "-np", "-nH", "-e", "robots=off", server.url], { cwd });
  const files = readdirSync(cwd, { recursive: true }).filter((name) => !name.endsWith("index.html"));
  expect(files.sort()).toEqual(readdirSync(server.root, { recursive: true }).sort());
});

test("unzip passes a zip with a link loop and a file past 4 GiB", async () => {
  const [server, cwd] = [await start({ ...TREE, "a b/loop": link(".."), big: "" }), folder()];
  truncateSync(join(server.root, "big"), 2 ** 32 + 5);
  await output(
    "sh",
    ["-c", 'curl -sS --fail "$0" | dd of=all.zip bs=64K iflag=fullblock conv=sparse', `${server.url}?zip`],
    { cwd },
  );
  expect(await output("unzip", ["-t", "all.zip"], { cwd, env: { LC_ALL: "C" } })).toContain("No errors detected");
  expect(await output("unzip", ["-l", "all.zip"], { cwd, env: { LC_ALL: "C.UTF-8" } })).toMatch(
    /a b\/é\/\?\.txt.*4294967301 .* big/s,
  );
});
