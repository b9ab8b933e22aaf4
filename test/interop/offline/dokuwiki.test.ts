// One wiki's life, in order: each test builds on those before it.
import { randomBytes } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folder, write } from "../../support/folder";
import { output } from "../../support/process";
import { start } from "../../support/server";
import { fieldIn, visitor } from "../../support/visitor";

/** Debian moves conf/ and data/ out of the site and installs the wiki. Upstream's archive has both inside. */
async function upstreamLayout() {
  const root = folder();
  await output("cp", ["-RL", "/usr/share/dokuwiki/.", "/var/lib/dokuwiki/data", root]);
  await output("cp", ["-RL", "/etc/dokuwiki", join(root, "conf")]);
  for (const name of ["inc/preload.php", "conf/local.php", "conf/acl.auth.php", "conf/users.auth.php"])
    rmSync(join(root, name));
  const settings = "<?php $conf['savedir'] = './data'; $conf['updatecheck'] = 0; $conf['dnslookups'] = 0;";
  return write(root, { "conf/local.protected.php": settings });
}

const root = await upstreamLayout();
const server = await start(root, ["--php"]);
const admin = visitor(server.url);
const PLANS = "the secret plans";
const SCAN = randomBytes(500_000).toString("hex");

test("installing a closed wiki", async () => {
  const done = await admin.submit("/install.php", {
    "d[title]": "Team wiki",
    "d[acl]": "on",
    "d[superuser]": "ada",
    "d[fullname]": "Ada",
    "d[email]": "ada@example.test",
    "d[password]": "secret",
    "d[confirm]": "secret",
    "d[policy]": 2,
    "d[license]": 0,
    submit: 1,
  });
  expect(done.text).toContain("The configuration was finished successfully");
  expect((await admin.get("/")).text).toContain("Permission Denied");
});

test("logging in", async () => {
  expect((await admin.submit("/doku.php", { do: "login", u: "ada", p: "secret" })).text).toContain("Logged in as");
});

test("editing a page", async () => {
  const sectok = fieldIn(await admin.get("/doku.php?id=plans&do=edit"), "sectok");
  await admin.submit("/doku.php", { id: "plans", sectok, wikitext: PLANS, "do[save]": 1 });
  expect((await admin.get("/doku.php?id=plans")).text).toContain(PLANS);
  expect(readFileSync(join(root, "data/pages/plans.txt"), "utf8")).toBe(PLANS);
});

test("uploading a file", async () => {
  const sectok = fieldIn(await admin.get("/lib/exe/mediamanager.php"), "sectok");
  const upload = join(folder({ "scan.pdf": SCAN }), "scan.pdf");
  await admin.upload("/lib/exe/mediamanager.php", { sectok, ns: "", mediaid: "" }, { upload });
  expect((await admin.get("/lib/exe/fetch.php?media=scan.pdf")).text === SCAN).toBe(true);
});

describe.each([["--php"], ["--cgi-ext", ".php=php-cgi"]])("a closed wiki stays closed under %s", async (...flags) => {
  const wiki = await start(root, flags);

  test("the wiki itself refuses strangers, and its images are served", async () => {
    expect(await wiki.text("/doku.php?id=plans")).toContain("Permission Denied");
    expect(await wiki.status("/lib/exe/fetch.php?media=scan.pdf")).toBe(403);
    expect(await wiki.status("/lib/tpl/dokuwiki/images/logo.png")).toBe(200);
  });

  test.each([
    "/data/pages/plans.txt",
    "/data/media/scan.pdf",
    "/data/",
    "/data/?zip",
    "/data/pages/?json",
    "/conf/users.auth.php",
    "/conf/mime.conf",
    "/VERSION",
  ])("%s is forbidden", async (path) => {
    expect(await wiki.status(path)).toBe(403);
  });

  test("/?zip is the wiki's own front page, and no archive", async () => {
    expect(await wiki.get("/?zip")).toMatchObject({
      status: 302,
      headers: { location: expect.stringContaining("doku.php") },
    });
  });
});
