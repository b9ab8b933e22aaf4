// The command lines of docs/access.md, with real clients.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openBrowser } from "../support/browser";
import { codeBlocks } from "../support/docs";
import { executable, folder, link, write } from "../support/folder";
import { output, run } from "../support/process";
import { start } from "../support/server";

const visit = await openBrowser();
const SITE = { "a.txt": "open", "admin/s.txt": "secret", "inbox/essay.txt": "first" };
const [privateFolder, privateWrite, dropBox] = codeBlocks("docs/access.md", "sh")[0]
  .trim()
  .split("\n")
  .map((line) => line.replace(/ *#.*/, "").split(" ").slice(1));
const curl = (...args) => output("curl", ["-sS", "-o", "/dev/null", "-w", "%{http_code}", ...args]);
const essay = { name: "essay.txt", mimeType: "text/plain", buffer: Buffer.from("second") };

/** The browser answers a challenge as its user would, and sends nothing before one. */
const knowing = (username) => ({ httpCredentials: { username, password: "pw" } });

test("one private folder", async () => {
  const { url } = await start(SITE, privateFolder);
  const asked = [[`${url}a.txt`], [`${url}admin/s.txt`], ["-u", "me:pw", `${url}admin/s.txt`]];
  expect(await Promise.all(asked.map((args) => curl(...args)))).toEqual(["200", "401", "200"]);
  const { page } = await visit(`${url}inbox/`, knowing("me"));
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.getByText("Signed in as me").waitFor();
  expect(page.url()).toBe(`${url}inbox/`);
  await page.goto(url);
  await page.getByRole("link", { name: "admin/", exact: true }).click();
  await page.getByRole("link", { name: "s.txt", exact: true }).waitFor();
});

test("public read, private write", async () => {
  const { url, root } = await start(SITE, privateWrite);
  const file = join(root, "a.txt");
  expect([await curl("-T", file, `${url}b`), await curl("-u", "me:pw", "-T", file, `${url}b`)]).toEqual(["401", "201"]);
  const { page } = await visit(url, knowing("me"));
  expect(await page.locator("input[name=file]").count()).toBe(0);
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.locator("input[name=file]").setInputFiles(essay);
  await page.getByRole("link", { name: "essay.txt", exact: true }).waitFor();
});

test.each([true, false])("a drop box, with JavaScript %s", async (javaScriptEnabled) => {
  const { url, root } = await start(SITE, dropBox);
  const { page, errors } = await visit(`${url}inbox`, { javaScriptEnabled });
  await page.locator("input[name=file]").setInputFiles(essay);
  if (!javaScriptEnabled) await page.getByRole("button", { name: "Upload", exact: true }).click();
  await page.getByText(javaScriptEnabled ? "Uploaded" : "Received 1 file").waitFor();
  expect([await curl("-T", join(root, "a.txt"), `${url}inbox/`), await curl(`${url}inbox/a.txt`)]).toEqual([
    "201",
    "401",
  ]);
  expect([readdirSync(join(root, "inbox")).sort(), errors]).toEqual([["a.txt", "essay (1).txt", "essay.txt"], []]);
});

const HOME = folder({ ".gitconfig": "[user]\nname = T\nemail = t@localhost\n", ".hgrc": "[ui]\nusername = T\n" });
const options = (cwd) => ({ cwd, env: { HOME, GIT_TERMINAL_PROMPT: "0" } });
const steps = async (program, cwd, ...lines) => {
  for (const line of lines) await output(program, line.split(" "), options(cwd));
};

test("git clones with no password, and pushes with one", async () => {
  const [repos, work] = [folder(), folder({ a: "a" })];
  await steps("git", repos, "init --bare -b main demo.git", "-C demo.git config http.receivepack true");
  const rules = "--auth me:secret --read anyone --read git-receive-pack=me".split(" ");
  const variables = ["--cgi-env", `GIT_PROJECT_ROOT=${repos}`, "--cgi-env", "GIT_HTTP_EXPORT_ALL=1"];
  const server = await start({ "cgi-bin/git": link("/usr/lib/git-core/git-http-backend") }, [
    "--cgi",
    ...variables,
    ...rules,
  ]);
  const url = `${server.url}cgi-bin/git/demo.git`;
  await steps("git", work, "init -b main", "add .", "commit -m first");
  expect((await run("git", ["push", url, "main"], options(work))).status).not.toBe(0);
  await steps("git", work, `push ${url.replace("//", "//me:secret@")} main`, `clone ${url} copy`);
  expect(readFileSync(join(work, "copy/a"), "utf8")).toBe("a");
});

test("hg clones with no password, and pushes with one", async () => {
  const script = executable(
    '#!/usr/bin/python3\nfrom mercurial.hgweb import hgweb, wsgicgi\nwsgicgi.launch(hgweb(b"repo"))\n',
  );
  const [top, work] = [folder({ "hgweb.cgi": script, "public/": "" }), folder()];
  await steps("hg", top, "init repo");
  write(top, { "repo/.hg/hgrc": "[web]\nallow-push = me\npush_ssl = false\n" });
  const server = await start(top, "public --app /hg=hgweb.cgi --auth me:secret --read anyone".split(" "));
  await steps("hg", work, `clone ${server.url}hg .`);
  await steps("hg", write(work, { a: "a" }), "commit -Am first");
  expect((await run("hg", ["push", "-y"], options(work))).stderr).toContain("authorization required");
  await steps("hg", work, `push ${server.url.replace("//", "//me:secret@")}hg`, `clone ${server.url}hg copy`);
  expect(readFileSync(join(work, "copy/a"), "utf8")).toBe("a");
});
