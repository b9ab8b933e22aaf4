import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folder, tempAt } from "../support/folder";
import { lacks } from "../support/needs";
import { launch, run } from "../support/process";
import { attach, BIN, cli, start } from "../support/server";

const root = folder({
  a: "a",
  "refuse.cjs": `for (const name of ["hostname", "homedir", "networkInterfaces"])
    require("node:os")[name] = () => { throw new Error("refused"); };`,
});
const [HOME, TEMP] = process.platform === "win32" ? ["USERPROFILE", "TEMP"] : ["HOME", "TMPDIR"];
const oneLine = (pattern) => [expect.stringMatching(pattern), ""];

describe("in a deleted folder", () => {
  const args = (...flags) => [
    "-c",
    'cd "$0" && rmdir "$0" && exec "$@"',
    folder(),
    process.execPath,
    BIN,
    "0",
    ...flags,
  ];

  test.skipIf(lacks("sh")).each([[[]], [["-c", "a.json"]], [["-d", root, "--log-file", "log"]]])(
    "%j gets one line",
    async (flags) => {
      const { status, stderr } = await run("sh", args(...flags));
      expect([status, stderr.split("\n")]).toEqual([1, oneLine(/current folder has been deleted; cd/)]);
    },
  );

  test.skipIf(lacks("sh"))("full paths work, with workers too", async () => {
    const server = await attach(launch("sh", args("-d", root, "--workers", "2")), root);
    expect(await server.text("/a")).toBe("a");
  });
});

describe("where the system will not describe itself", () => {
  const noDataHome = { XDG_DATA_HOME: "", LOCALAPPDATA: "" };
  const refusing = { NODE_OPTIONS: `--require ${JSON.stringify(join(root, "refuse.cjs"))}`, ...noDataHome };

  test("HTTPS is served", async () => {
    const server = await start(root, ["--https"], { env: { ...refusing, XDG_DATA_HOME: folder() } });
    expect(await server.text("/a")).toBe("a");
  });

  test.each([
    [["--https"], refusing, /no home folder.*XDG_DATA_HOME/],
    [["--https"], { [HOME]: "", ...noDataHome }, /no home folder.*XDG_DATA_HOME/],
    [["--https"], { XDG_DATA_HOME: join(root, "a") }, /cannot keep a certificate.*XDG_DATA_HOME/],
    [["-d", "~/site"], refusing, new RegExp(`--directory cannot be.*set ${HOME},`)],
  ])("%j gets one line (%#)", async (flags, env, message) => {
    const { status, stderr } = await cli(["0", ...flags], { cwd: root, env });
    expect([status > 0, stderr.split("\n")]).toEqual([true, oneLine(message)]);
  });
});

test("a missing temp folder gets a warning, where it is needed", async () => {
  const env = tempAt(join(root, "missing"));
  expect((await (await start(root, ["--cgi"], { env })).stop()).stderr).toMatch(
    new RegExp(`temp folder .*missing.*set ${TEMP} `),
  );
  expect((await (await start(root, [], { env })).stop()).stderr).toBe("");
});

test("in a container, the banner says what a published port needs", async () => {
  expect((await start(root, [], { env: { container: "podman" } })).stdout).toContain("a published port needs --lan");
});

test("a value with no effect gets a warning, and the server runs", async () => {
  const server = await start(root, ["--max-upload", "1M"]);
  await server.logged(/--max-upload has no effect without --upload/);
  expect(await server.text("/a")).toBe("a");
});
