// One site's life, in order: each test builds on those before it.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { basic } from "../../support/client";
import { folder, write } from "../../support/folder";
import { startMariaDb } from "../../support/mariadb";
import { eventually, output } from "../../support/process";
import { start } from "../../support/server";
import { fieldIn, visitor } from "../../support/visitor";

const config = (socket) => `<?php
define('DB_NAME', 'wordpress');
define('DB_USER', 'wordpress');
define('DB_PASSWORD', 'database-secret');
define('DB_HOST', 'localhost:${socket}');
define('WP_HTTP_BLOCK_EXTERNAL', true);
define('AUTOMATIC_UPDATER_DISABLED', true);
// Application passwords need HTTPS anywhere else.
define('WP_ENVIRONMENT_TYPE', 'local');
$table_prefix = 'wp_';
require_once ABSPATH . 'wp-settings.php';
`;

const PLUGIN = `<?php
add_filter('pre_wp_mail', '__return_true');
add_action('slow_job', function () {
  sleep(4);
  file_put_contents(ABSPATH . 'job-done', $_SERVER['SCRIPT_NAME']);
});
if (isset($_GET['schedule'])) wp_schedule_single_event(time(), 'slow_job');
`;

const root = folder();
const [socket] = await Promise.all([startMariaDb("wordpress"), output("cp", ["-RL", "/usr/share/wordpress/.", root])]);
write(root, { "wp-config.php": config(socket), "wp-content/mu-plugins/test.php": PLUGIN });
const server = await start(root, ["--php"]);
const admin = visitor(server.url);
const PASSWORD = "a long pass phrase";

async function rest(path, fields) {
  const nonce = (await admin.get("/wp-admin/admin-ajax.php?action=rest-nonce")).text;
  return JSON.parse((await admin.submit(`/wp-json/wp/v2/${path}`, { ...fields, _wpnonce: nonce })).text);
}

test("the front page leads to the installer, which installs", async () => {
  expect((await admin.get("/")).url).toBe(`${server.url}wp-admin/install.php`);
  const done = await admin.submit("/wp-admin/install.php?step=2", {
    weblog_title: "Field notes",
    user_name: "ada",
    admin_password: PASSWORD,
    admin_password2: PASSWORD,
    admin_email: "ada@example.test",
  });
  expect(done.text).toContain("Success!");
  expect(await server.text("/")).toContain("<title>Field notes</title>");
});

test("the installer finds that permalinks work, by calling its own site", async () => {
  const post = await admin.get("/?p=1");
  expect(new URL(post.url).pathname).toMatch(/^\/\d{4}\/\d\d\/\d\d\/hello-world\/$/);
  expect(post.text).toContain("Welcome to WordPress");
  expect(await server.get("/no/such/post/")).toMatchObject({
    status: 404,
    text: expect.stringContaining("Field notes"),
  });
});

test("logging in", async () => {
  expect((await admin.get("/wp-admin")).url).toContain("/wp-login.php?");
  const dashboard = await admin.submit("/wp-login.php", { log: "ada", pwd: PASSWORD, testcookie: 1 });
  expect(dashboard).toMatchObject({ url: `${server.url}wp-admin/`, text: expect.stringContaining("Dashboard") });
});

test("writing and editing a post through /wp-json/, as the editor does", async () => {
  const { id, link } = await rest("posts", { title: "Zoë's day", content: "first draft", status: "publish" });
  const path = new URL(link).pathname;
  expect(await server.text(path)).toContain("first draft");
  await rest(`posts/${id}`, { content: "second thoughts" });
  expect(await server.text(path)).toContain("second thoughts");
});

test("an application password reaches /wp-json/, by PUT and DELETE", async () => {
  const { password } = await rest("users/me/application-passwords", { name: "phone" });
  const headers = { ...basic(`ada:${password}`), "content-type": "application/json" };
  const edited = await server.put("/wp-json/wp/v2/pages/2", '{"title":"About"}', headers);
  expect(JSON.parse(edited.text).title.raw).toBe("About");
  expect(await server.status("/wp-json/wp/v2/pages/2", { method: "DELETE" })).toBe(401);
  expect(await server.status("/wp-json/wp/v2/pages/2", { method: "DELETE", headers })).toBe(200);
});

test("uploading a file", async () => {
  const content = randomBytes(750_000).toString("hex");
  const file = join(folder({ "notes.txt": content }), "notes.txt");
  const _wpnonce = fieldIn(await admin.get("/wp-admin/media-new.php"), "_wpnonce");
  await admin.upload("/wp-admin/media-new.php", { _wpnonce, "html-upload": "Upload" }, { "async-upload": file });
  const [{ source_url }] = JSON.parse(await server.text("/wp-json/wp/v2/media"));
  expect((await server.text(new URL(source_url).pathname)) === content).toBe(true);
});

test("a cron job of 4 s finishes, though WordPress hangs up on its own call", async () => {
  const done = join(root, "job-done");
  await server.get("/?schedule");
  // A visit starts no job while an earlier run holds the lock. A job that is cut short is never tried again.
  await eventually(async () => {
    await server.get("/wp-json/wp/v2/types/post");
    expect(readFileSync(done, "utf8")).toBe("/wp-cron.php");
  });
});

test("the database's password and Akismet's denied files stay private", async () => {
  expect(await server.get("/wp-config.php")).toMatchObject({ text: expect.not.stringContaining("database-secret") });
  expect(await server.status("/wp-content/plugins/akismet/readme.txt")).toBe(403);
  expect(await server.status("/wp-content/plugins/akismet/_inc/akismet.css")).toBe(200);
});
