import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { basic, multipart, requestText, whole } from "../support/client";
import { executable, folder, link, nodePage, page, prints, printsVariables, quickest, tempAt } from "../support/folder";
import { lacks } from "../support/needs";
import { cli, PROTOCOLS, start, variablesIn } from "../support/server";

const digestScript = `#!${process.execPath}
const hash = require("node:crypto").createHash("sha1").update(require("node:fs").readFileSync(0)).digest("hex");
console.log("Content-Type: text/plain\\n\\n" + process.env.CONTENT_LENGTH, hash);`;

const SITE = {
  "cgi-bin/env": printsVariables,
  "htbin/sub/env": printsVariables,
  "cgi-bin/args": quickest(
    page('for word in "$@"; do echo "[$word]"; done'),
    nodePage('for (const word of process.argv.slice(2)) print("[" + word + "]\\n");'),
  ),
  "cgi-bin/digest": executable(digestScript),
  "cgi-bin/devices": page("cat /dev/stdin > /dev/stdout; echo noted > /dev/stderr"),
  "cgi-bin/mark": nodePage('fs.writeFileSync("ran", "");'),
};

describe.each(PROTOCOLS)("a CGI request over $protocol", async ({ protocol, flags }) => {
  const env = { PRIVATE_TOKEN: "x", VIRTUAL_ENV: "/venv", TZ: "UTC" };
  const server = await start(SITE, ["--cgi", "--max-body", "4M", ...flags], { env });
  const variables = async (path, options) => variablesIn(await server.text(path, options));
  const isSecure = flags.length > 0;

  test("has the variables of RFC 3875, and the customary ones", async () => {
    const target = "/htbin/sub/env/caf%C3%A9/.git/%2541/?a=%20+b";
    const { headers, text } = await server.post(target, "hi", { "content-type": "a/b" });
    expect(variablesIn(text)).toMatchObject({
      GATEWAY_INTERFACE: "CGI/1.1",
      SERVER_SOFTWARE: headers.server,
      SERVER_PROTOCOL: protocol,
      SERVER_NAME: "127.0.0.1",
      SERVER_ADDR: "127.0.0.1",
      SERVER_PORT: String(server.port),
      REMOTE_ADDR: "127.0.0.1",
      REMOTE_HOST: "127.0.0.1",
      REMOTE_PORT: expect.stringMatching(/^\d+$/),
      REQUEST_METHOD: "POST",
      REQUEST_SCHEME: isSecure ? "https" : "http",
      REQUEST_URI: target,
      SCRIPT_NAME: "/htbin/sub/env",
      SCRIPT_FILENAME: join(server.root, "htbin/sub/env"),
      PATH_INFO: "/café/.git/%41/",
      PATH_TRANSLATED: join(server.root, "café/.git/%41/"),
      QUERY_STRING: "a=%20+b",
      CONTENT_LENGTH: "2",
      CONTENT_TYPE: "a/b",
      DOCUMENT_ROOT: server.root,
      REDIRECT_STATUS: "200",
      HTTP_HOST: `127.0.0.1:${server.port}`,
      PWD: join(server.root, "htbin/sub"),
      VIRTUAL_ENV: "/venv",
      ...(isSecure && { HTTPS: "on" }),
    });
  });

  test("leaves out what is absent, private or unsafe", async () => {
    const headers = { proxy: "x", x_under: "x", ...basic("me:pw") };
    const found = await variables("/cgi-bin/env", { headers });
    const absent =
      "CONTENT_LENGTH PATH_TRANSLATED PRIVATE_TOKEN HTTP_PROXY HTTP_X_UNDER HTTP_AUTHORIZATION REMOTE_USER";
    expect(absent.split(" ").filter((name) => name in found)).toEqual([]);
    expect(found.QUERY_STRING).toBe("");
  });

  test("merges repeated headers", async () => {
    const headers = { cookie: ["a=1", "b=2"], "x-many": ["1", "2"] };
    expect(await variables("/cgi-bin/env", { headers })).toMatchObject({
      HTTP_COOKIE: "a=1; b=2",
      HTTP_X_MANY: "1, 2",
    });
  });

  test.each(["PUT", "DELETE", "OPTIONS", "PROPFIND"])("passes on %s", async (method) => {
    expect((await variables("/cgi-bin/env", { method })).REQUEST_METHOD).toBe(method);
  });

  test.each([
    ["one+two%20three+%24(id)", "[one]\n[two three]\n[$(id)]\n"],
    ["a=b", ""],
    ["one+-x", ""],
    ["%2dx", ""],
    ["a%00b", ""],
  ])("makes arguments of ?%s", async (query, expected) => {
    expect(await server.text(`/cgi-bin/args?${query}`)).toBe(expected);
  });

  test("gives a body of unknown length a CONTENT_LENGTH", async () => {
    const body = randomBytes(3_000_000);
    const { outgoing, head } = server.begin("/cgi-bin/digest", { method: "POST" });
    outgoing.write(body.subarray(0, 10));
    outgoing.end(body.subarray(10));
    expect((await whole(await head)).text).toBe(`3000000 ${createHash("sha1").update(body).digest("hex")}\n`);
  });

  test.skipIf(lacks("sh"))("answers Expect: 100-continue", async () => {
    const { outgoing, head } = server.begin("/cgi-bin/devices", {
      method: "POST",
      headers: { expect: "100-continue" },
    });
    await once(outgoing, "continue");
    outgoing.end("sent");
    expect((await whole(await head)).text).toBe("sent");
    await server.logged(/\/cgi-bin\/devices stderr: noted/);
  });

  test("refuses an oversize body, declared or not", async () => {
    const headers = { expect: "100-continue", "content-length": 5_000_000 };
    const declared = server.begin("/cgi-bin/mark", { method: "POST", headers });
    const undeclared = server.begin("/cgi-bin/mark", { method: "POST" });
    undeclared.outgoing.write(Buffer.alloc(5_000_000));
    expect([(await declared.head).status, (await undeclared.head).status]).toEqual([413, 413]);
    for (const { outgoing } of [declared, undeclared]) outgoing.destroy();
    await server.logged(/--max-body/);
  });

  test("never starts a script on half a body", async () => {
    const { outgoing, head } = server.begin("/cgi-bin/mark?half", {
      method: "POST",
      headers: { expect: "100-continue" },
    });
    head.catch(() => {});
    await once(outgoing, "continue");
    await new Promise((resolve) => outgoing.write("half", resolve));
    outgoing.destroy(new Error("leaving"));
    await server.logged(/mark\?half/);
    await server.get("/cgi-bin/env");
    expect(existsSync(join(server.root, "cgi-bin/ran"))).toBe(false);
  });
});

test("non-ASCII headers arrive intact, and repeats that Node would drop are kept", async () => {
  const server = await start(SITE, ["--cgi"]);
  const name = Buffer.from("voilà 日本").toString("latin1");
  const text = await server.raw(requestText("/cgi-bin/env", `X-Name: ${name}\r\nReferer: a\r\nReferer: b\r\n`));
  expect(text).toContain(`HTTP_X_NAME=${name}\n`);
  expect(text).toContain("HTTP_REFERER=a, b\n");
});

test("the connection is usable after a body that was refused halfway", async () => {
  const server = await start({ ...SITE, a: "AAA" }, ["--cgi", "--max-body", "1K"]);
  const chunks = `10000\r\n${"x".repeat(0x10000)}\r\n`.repeat(20);
  const post = `POST /cgi-bin/env HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n${chunks}0\r\n\r\n`;
  expect(await server.raw(post + requestText("/a"))).toMatch(/^HTTP\/1.1 413.*AAA$/s);
});

test("--cgi-env, --cgi-inherit-env, --cgi-cwd and --cgi-pass-auth", async () => {
  const cwd = folder();
  const flags = ["--cgi", "--cgi-env", "A=b=c", "--cgi-inherit-env", "--cgi-cwd", cwd, "--cgi-pass-auth"];
  const server = await start(SITE, flags, { env: { OTHER: "1", REMOTE_USER: "forged" } });
  const found = variablesIn(await server.text("/cgi-bin/env", { headers: { authorization: "Bearer x" } }));
  expect(found).toMatchObject({ A: "b=c", OTHER: "1", PWD: cwd, HTTP_AUTHORIZATION: "Bearer x" });
  expect(found.REMOTE_USER).toBeUndefined();
});

test.skipIf(lacks("sh"))("--cgi-user drops root's user and groups, and is refused to anyone else", async () => {
  const flags = ["--cgi", "--cgi-user", "nobody"];
  if (process.getuid() !== 0) return expect((await cli(["-p", "0", ...flags])).stderr).toContain("only root");
  const server = await start({ "cgi-bin/id": page("id -un; id -G; cat /dev/stdin > /dev/stdout") }, flags);
  expect((await server.post("/cgi-bin/id", "body")).text).toMatch(/^nobody\n[1-9]\d*\nbody$/);
});

test.skipIf(lacks("sh", "symlinks"))(
  "--cgi-dir replaces the default folders, and a script may be a link to elsewhere",
  async () => {
    const outside = folder({ program: page("echo $SCRIPT_NAME"), "bin/tool": link("../program") });
    const server = await start({ ...SITE, "run/env": page("echo here") }, [
      "--cgi-dir",
      "/run",
      "--cgi-dir",
      `/x/y=${outside}/bin`,
    ]);
    expect([await server.text("/run/env"), await server.text("/x/y/tool/z")]).toEqual(["here\n", "/x/y/tool\n"]);
    expect(await server.status("/cgi-bin/env")).toBe(403);
  },
);

test.skipIf(lacks("sh"))("--cgi-ext runs files anywhere, with PATH_INFO and as an index", async () => {
  const source = page("echo $SCRIPT_NAME $PATH_INFO");
  const server = await start({ "a/index.sh": source.content, "b.cgi": source, "c.cgi": source.content }, [
    "--cgi-ext",
    ".sh=sh",
    "--cgi-ext",
    ".cgi",
  ]);
  const texts = await Promise.all(["/a/", "/a/index.sh/more", "/b.cgi"].map((path) => server.text(path)));
  expect(texts).toEqual(["/a/index.sh\n", "/a/index.sh /more\n", "/b.cgi\n"]);
  expect(await server.status("/c.cgi")).toBe(403);
});

test("a script that is named like an image is run, and an executable image is served", async () => {
  const server = await start(
    { "cgi-bin/badge.svg": prints("Content-Type: text/plain\n\nran\n"), "cgi-bin/a.svg": executable("<svg/>") },
    ["--cgi"],
  );
  expect([await server.text("/cgi-bin/badge.svg"), await server.text("/cgi-bin/a.svg")]).toEqual(["ran\n", "<svg/>"]);
});

test("a script does not get a body that a route has already read", async () => {
  const server = await start({ ...SITE, "r.mjs": "export default async (r) => void (await r.text())" }, [
    "--cgi",
    "--routes",
    "r.mjs",
  ]);
  expect((await server.post("/cgi-bin/env", "abc", { "transfer-encoding": "chunked" })).status).toBe(500);
  await server.logged(/already read/);
});

test("a CGI folder serves its assets, and nothing else", async () => {
  // With no execute bit to go by, the rest are taken for scripts, and these fail.
  const refused = lacks("modes") ? 500 : 403;
  const statuses = {
    "a.css": 200,
    "a.png": 200,
    "a.woff2": 200,
    "static/a.js": 200,
    "a.js": refused,
    "a.conf": refused,
  };
  const server = await start(Object.fromEntries(Object.keys(statuses).map((name) => [`cgi-bin/${name}`, "x"])), [
    "--cgi",
  ]);
  for (const [name, status] of Object.entries(statuses))
    expect([name, await server.status(`/cgi-bin/${name}`)]).toEqual([name, status]);
});

test("with no temp folder, a small body still arrives, and a large one names the cause", async () => {
  const routes =
    "export default async (r) => r.path === '/f' ? { body: String((await r.form()).file('f').size) } : null";
  const env = tempAt(join(folder(), "missing"));
  const server = await start(
    { "cgi-bin/cat": nodePage("print(input());"), "r.mjs": routes },
    ["--cgi", "--routes", "r.mjs"],
    {
      env,
    },
  );
  expect((await server.post("/cgi-bin/cat", "x".repeat(65_536))).text).toHaveLength(65_536);
  expect((await server.post("/f", ...(await multipart(["f", "12345", "a"])))).text).toBe("5");
  expect((await server.post("/cgi-bin/cat", "x".repeat(65_537))).status).toBe(507);
  await server.logged(/cannot store the body in .*missing: .*set (TMPDIR|TEMP)/);
});
