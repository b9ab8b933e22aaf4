import { readdirSync } from "node:fs";
import { createServer } from "node:http";
import { describe, expect, test } from "vitest";
import { basic, multipart } from "../support/client";
import { folder, link, nodePage, nodeScript, prints } from "../support/folder";
import { lacks } from "../support/needs";
import { listening } from "../support/process";
import { fc } from "../support/properties";
import { cli, names, start } from "../support/server";

const as = (name) => ({ headers: name ? basic(`${name}:pw`) : {} });
const ACCOUNTS = ["--auth", "me:pw", "--auth", "you:pw"];
const statuses = (server, path) => Promise.all([undefined, "you", "me"].map((name) => server.status(path, as(name))));

describe("a public site with a private folder", async () => {
  const root = folder({
    "a.txt": "open",
    "404.html": link("admin/s.txt"),
    "admin/s.txt": "SECRET",
    "admin/index.html": "SECRET",
    "admin/open/a.txt": "open",
    "caf\u00e9/s.txt": "SECRET",
    "key.txt": "SECRET",
    "key.txt.gz": "SECRET",
    "plans.html": "SECRET",
    "page/index.html": "SECRET",
    "file-link": link("admin/s.txt"),
    "folder-link": link("admin"),
    // Only the rule for the link closes this folder, so without links it is left out.
    ...(!lacks("symlinks") && { vault: link("store"), "store/s.txt": "SECRET" }),
    "node_modules/x/s.js": "SECRET",
    "to-hidden": link("node_modules/x"),
    "build/s.txt": "SECRET",
    "sub/build": "open",
    "cgi-bin/go": nodeScript('print("Location: " + env.QUERY_STRING + "\\n\\n")'),
    "cgi-bin/who": nodePage('print("[" + (env.REMOTE_USER ?? "") + "]\\n")'),
    "cgi-bin/push": nodeScript('print("Status: " + (env.REMOTE_USER ? 200 : 401) + "\\n\\n")'),
    "r.mjs": "export default ({ path }) => path.toLowerCase().endsWith('/route') ? { body: 'SECRET' } : undefined",
  });
  const upstream = await listening(
    createServer((request, response) => response.end(`${request.headers.authorization}`)),
  );
  const closed = "/admin /cafe\u0301 key.txt /plans /page/index.html /vault /cgi-bin/who/private /api/private".split(
    " ",
  );
  const server = await start(root, [
    ...ACCOUNTS,
    ...["anyone", ...closed.map((pattern) => `${pattern}=me`), "/admin/open=anyone"].flatMap((rule) => [
      "--read",
      rule,
    ]),
    ..."--hide node_modules --hide build/ --cgi -w --compress --clean-urls --upload --routes r.mjs".split(" "),
    ...["--mount", `/m=${root}`, "--mount", `/deep=${root}/admin`, "--proxy", `/api=http://127.0.0.1:${upstream}`],
  ]);

  test.each([
    ..."/admin/s.txt /admin/index.html /caf%C3%A9/s.txt /cafe%CC%81/s.txt /key.txt /key.txt.gz /plans /plans.html /page/".split(
      " ",
    ),
    ..."/m/admin/s.txt /deep/s.txt /cgi-bin/go?/admin/s.txt".split(" "),
    ..."/admin/route /ADMIN/route /cgi-bin/who/private/x /api/private/x /api/Private".split(" "),
  ])("%s gives 401, 403 and 200", async (path) => expect(await statuses(server, path)).toEqual([401, 403, 200]));

  test.skipIf(lacks("symlinks")).each(["/file-link", "/folder-link/s.txt", "/store/s.txt"])(
    "%s gives 401, 403 and 200",
    async (path) => expect(await statuses(server, path)).toEqual([401, 403, 200]),
  );

  test.skipIf(lacks("symlinks"))("/folder-link/missing does not say whether it exists", async () => {
    expect(await statuses(server, "/folder-link/missing")).toEqual([401, 403, 404]);
  });

  test.each(["/admin/missing", "/deep/a/b", "/admin/.env", "/admin/node_modules"])(
    "%s does not say whether it exists",
    async (path) => expect(await statuses(server, path)).toEqual([401, 403, 404]),
  );

  test.each(["/a.txt", "/admin/open/a.txt", "/sub/build", "/api/x"])("%s is open", async (path) => {
    expect(await statuses(server, path)).toEqual([200, 200, 200]);
  });

  test.for([
    "/node_modules/x/s.js",
    "/node_modules",
    "/to-hidden/s.js",
    "/build",
    "/build/s.txt",
    "/node_modules/route",
  ])("%s is hidden", async (path, { skip }) => {
    skip(path.startsWith("/to-hidden") && lacks("symlinks"));
    expect(await statuses(server, path)).toEqual([404, 404, 404]);
    expect([403, 404]).toContain((await server.put(`${path}/new`, "x", as("me").headers)).status);
  });

  test("a listing, a zip, the 404 page and live reload hold what this visitor could fetch", async () => {
    expect(await names(server)).toEqual(["m", "page", "sub", "a.txt"]);
    expect(await server.text("/?json", as("me"))).toContain('"admin"');
    for (const path of ["/?zip", "/missing"]) expect(await server.text(path)).not.toContain("SECRET");
    const stamps = async (name) =>
      JSON.parse((await server.post("/.serve-dir/changes", "/admin/s.txt\n", as(name).headers)).text).stamps;
    expect([await stamps(), (await stamps("me")).includes(null)]).toEqual([[null, null], false]);
  });

  test("anyone reads, and only accounts write", async () => {
    expect(await server.put("/new", "x")).toMatchObject({
      status: 401,
      headers: { "www-authenticate": expect.any(String) },
    });
    expect([await server.text("/"), await server.text("/", as("you"))]).toEqual([
      expect.stringMatching(/^(?!.*type="file").*>Sign in</s),
      expect.stringMatching(/Signed in as <bdi>you.*type="file"/s),
    ]);
    expect((await server.put("/sub/build", "x", as("you").headers)).status).toBe(409);
  });

  test("signing in leads back, and never away", async () => {
    expect(await server.status("/?sign-in=/sub/")).toBe(401);
    for (const [back, location] of [
      ["/a%20b/", "/a%20b/"],
      ["//example.test", "/example.test"],
      ["/%5Cx", "/%5Cx"],
    ]) {
      expect((await server.get(`/?sign-in=${back}`, as("me"))).headers.location).toBe(location);
    }
  });

  test("an open script gets the user from a right password only, and its 401 gets our challenge", async () => {
    const seen = [as("me"), { headers: basic("me:wrong") }, as()].map((options) =>
      server.text("/cgi-bin/who", options),
    );
    expect(await Promise.all(seen)).toEqual(["[me]\n", "[]\n", "[]\n"]);
    expect((await server.get("/cgi-bin/push")).headers["www-authenticate"]).toMatch(/^Basic /);
  });

  test("an upstream gets its own passwords, and never ours", async () => {
    expect(await server.text("/api/x", { headers: { authorization: "Bearer t" } })).toBe("Bearer t");
    expect(await server.text("/api/x", as("me"))).toBe("undefined");
  });

  test("no target gets a stranger or the wrong account round a rule", async () => {
    const words =
      "admin ADMIN %61dmin admin. open s.txt m deep folder-link file-link vault store .. . key.txt key.txt.gz plans page index.html to-hidden node_modules x s.js build route cgi-bin go?/admin/s.txt ?zip caf%C3%A9 cafe%CC%81";
    const step = fc.tuple(fc.constantFrom("/", "/", "/", "//", "%2f"), fc.constantFrom(...words.split(" ")));
    const target = fc.array(step, { maxLength: 4 }).map((steps) => `/${steps.flat().slice(1).join("")}`);
    const property = fc.asyncProperty(target, fc.constantFrom(undefined, "you"), async (path, name) => {
      const { status, text } = await server.get(path, as(name));
      const isOpenRoute =
        /route$/.test(path) &&
        !/^\/admin\.?\/(?!open)/i.test(
          decodeURIComponent(new URL(path.replace(/^\/+/, "/"), server.url).pathname).replace(/\/+/g, "/"),
        );
      expect([status < 500, !isOpenRoute && text.includes("SECRET")]).toEqual([true, false]);
    });
    await fc.assert(property, { numRuns: 1000 });
  });
});

test.skipIf(lacks("symlinks"))("an open rule opens nothing else, by spelling, link or fallback", async () => {
  const site = { "index.html": "SECRET", "pub/a": "open", "PUB/a": "SECRET", "pub/out": link("../index.html") };
  const server = await start(site, [...ACCOUNTS, "--read", "/pub=anyone", "--spa"]);
  const asked = ["/pub/a", "/PUB/a", "/pub/out", "/", "/pub/deep/link"].map((path) =>
    server.status(path, { headers: { accept: "text/html" } }),
  );
  expect(await Promise.all(asked)).toEqual([200, 401, 401, 401, 404]);
});

test("a rule holds behind a front controller's own name", async () => {
  const server = await start({ "index.cgi": prints("Content-Type: text/plain\n\nran") }, [
    ..."--cgi-ext .cgi --read /admin=nobody".split(" "),
  ]);
  expect([await server.status("/index.cgi/admin/x"), await server.status("/index.cgi/x")]).toEqual([403, 200]);
});

describe("a drop box", async () => {
  const site = { "inbox/essay.txt": "first", "inbox/sub/": "", "inbox/out": link(".."), "notes.txt": "" };
  const server = await start(site, ["--auth", "me:pw", "--upload", "--overwrite", "--write", "/inbox=anyone"]);

  test("shows a form, and the same for what exists and what does not", async () => {
    expect((await server.get("/inbox")).headers.location).toBe("/inbox/");
    expect(await server.text("/inbox/")).toMatch(/^(?!.*essay).*type="file"/s);
    const paths = [
      "/inbox/sub/",
      "/inbox/none/",
      "/inbox/sub",
      "/inbox/none",
      "/inbox/essay.txt",
      "/inbox/?json",
      "/inbox/?zip",
      "/",
    ];
    expect(await Promise.all(paths.map((path) => server.status(path)))).toEqual([
      200, 200, 401, 401, 401, 401, 401, 401,
    ]);
  });

  test("numbers a taken name without saying so, and replaces nothing", async () => {
    for (const path of ["/inbox/essay.txt", "/inbox/sub", "/inbox/essay.txt/a", "/inbox/index.html"]) {
      expect(await server.put(path, "second", { "if-none-match": "*" })).toMatchObject({
        status: 201,
        headers: { location: path },
      });
    }
    expect((await server.post("/inbox/", ...(await multipart(["f", "third", "essay.txt"])))).text).toBe(
      '{"saved":["/inbox/essay.txt"]}\n',
    );
    const stored = ["essay.txt", "essay (1).txt", "essay (2).txt/a", "essay (3).txt", "sub (1)", "index (1).html"];
    const texts = stored.map((name) => server.text(encodeURI(`/inbox/${name}`), as("me")));
    expect(await Promise.all(texts)).toEqual(["first", "second", "second", "third", "second", "second"]);
  });

  test("takes nothing outside itself", async () => {
    for (const path of ["/new", "/inbox/../new", "/INBOX/new"]) expect((await server.put(path, "x")).status).toBe(401);
    expect(readdirSync(server.root)).toEqual(["inbox", "notes.txt"]);
  });

  test.skipIf(lacks("symlinks"))("takes nothing through a link that leads out of it", async () => {
    expect((await server.put("/inbox/out/new", "x")).status).toBe(401);
    expect(readdirSync(server.root)).toEqual(["inbox", "notes.txt"]);
  });
});

test("--write turns nothing on, --hide takes exceptions, and the accounts' file is never served", async () => {
  const site = { "a.log": "", "keep.log": "", "#a": "", users: "" };
  const flags = "--read anyone --write anyone --hide *.log --hide !keep.log --hide #a --auth-file users --auth me:pw";
  const server = await start(site, flags.split(" "));
  expect([await names(server), (await server.put("/new", "x")).status]).toEqual([["keep.log"], 405]);
});

test.each([
  ["--auth me:pw --read /a=you", /names "you", but there is no such account/],
  ["--read users", /names "users".*--auth/],
  ["--auth me:pw --read /admin", /as in \/admin=users/],
  ["--read me,anyone", /--read cannot be/],
  ["--read !a=anyone", /a later rule/],
  ["--hide ../a", /as in .gitignore/],
])("%s stops the start", async (flags, message) => {
  expect(await cli(["0", ...flags.split(" ")], { cwd: folder() })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test("the clean URL of a closed page asks for a password, whether or not the page exists", async () => {
  const flags = ["--clean-urls", ...ACCOUNTS, "--read", "anyone", "--read", "/secret*.html=me"];
  const server = await start({ "secret.html": "" }, flags);
  expect(await statuses(server, "/secret")).toEqual([401, 403, 200]);
  expect(await statuses(server, "/secret2")).toEqual([401, 403, 404]);
});
