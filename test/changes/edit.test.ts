import { lstatSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { basic } from "../support/client";
import { everything, executable, folder, link, nodePage, write } from "../support/folder";
import { lacks } from "../support/needs";
import { names, start } from "../support/server";

const top = folder({ "outside/keep": "kept" });
const root = write(top, { "site/cgi-bin/run": nodePage("// SOURCE"), "site/admin/": "" }) && join(top, "site");
const flags = "--edit --dotfiles --cgi --cgi-ext .php=true --hide *.key --hide build/ --auth me:pw --auth you:pw".split(
  " ",
);
const rules = "--read /admin=me --read secret*=me --write locked*=nobody --max-upload 1M".split(" ");
const server = await start(root, [...flags, ...rules]);

let cases = 0;
/** Makes the files in a folder of their own, and gives ways to act on it and to see it. */
function within(files) {
  const base = `/case${++cases}`;
  const path = write(join(root, base), { "./": "", ...files });
  const send = async (method, from, to, headers = {}) => {
    const destination = to && { destination: to.startsWith("/") ? to : `${base}/${to}` };
    return (
      await server.get(from.startsWith("/") ? from : `${base}/${from}`, {
        method,
        headers: { ...basic("me:pw"), ...destination, ...headers },
      })
    ).status;
  };
  const tree = () => everything(path);
  return { send, tree, path, read: (name) => readFileSync(join(path, name), "utf8") };
}

test.skipIf(lacks("modes"))("a folder is made, renamed, copied and deleted", async () => {
  const { send, tree, read, path } = within({ "a/b/c": executable("c"), "a/.DS_Store": "", "a/b/._c": "" });
  expect([await send("MKCOL", "new"), await send("MKCOL", "new"), await send("MKCOL", "no/such")]).toEqual([
    201, 405, 409,
  ]);
  expect([await send("MOVE", "a/", "new/%C3%A9%20%23"), await send("COPY", "new", "copy")]).toEqual([201, 201]);
  expect([read("copy/é #/b/c"), statSync(join(path, "copy/é #/b/c")).mode & 0o111]).toEqual(["c", 0]);
  expect([await send("DELETE", "new"), await send("DELETE", "new")]).toEqual([204, 404]);
  expect(tree()).toEqual(["copy", "copy/é #", "copy/é #/b", "copy/é #/b/c"]);
});

test("a taken name is replaced only if the request allows it", async () => {
  const { send, tree, read } = within({ a: "a", b: "b", "dir/old": "" });
  expect([
    await send("MOVE", "a", "b", { overwrite: "F" }),
    await send("DELETE", "b", "", { "if-match": '"x"' }),
  ]).toEqual([412, 412]);
  expect([await send("COPY", "a", "b"), await send("MOVE", "a", "dir")]).toEqual([204, 204]);
  expect([tree(), read("b"), read("dir")]).toEqual([["b", "dir"], "a", "a"]);
});

test.skipIf(lacks("symlinks"))("a link is removed and never followed, and a copy holds what it leads to", async () => {
  const { send, tree, read, path } = within({
    "real/a": "a",
    one: link("real"),
    "dir/two": link("../real"),
    "dir/loop": link("."),
  });
  expect(await send("COPY", "dir", "copy")).toBe(201);
  expect([read("copy/two/a"), lstatSync(join(path, "copy/two")).isDirectory()]).toEqual(["a", true]);
  for (const name of ["one/", "dir", "copy"]) expect(await send("DELETE", name)).toBe(204);
  expect(tree()).toEqual(["real", "real/a"]);
});

test("a copy leaves out what the visitor cannot see", async () => {
  const { send, path } = within({ "a/open": "", "a/x.key": "", "a/x.php": "", "a/.git/HEAD": "" });
  expect([await send("COPY", "a", "b"), readdirSync(join(path, "b"))]).toEqual([201, ["open"]]);
});

const you = basic("you:pw");
test.for([
  ["a file becoming a script", { a: "" }, ["MOVE", "a", "a.PHP"], 403],
  ["a file becoming PHP's settings", { "d/x": "", a: "" }, ["COPY", "a", "d/php.ini"], 403],
  ["a file entering a CGI folder", { a: "" }, ["MOVE", "a", "/cgi-bin/a"], 403],
  ["a file becoming a dotfile", { a: "" }, ["MOVE", "a", ".htaccess"], 403],
  ["a file becoming hidden", { a: "" }, ["MOVE", "a", "a.key"], 403],
  ["a folder becoming hidden", { "a/": "" }, ["MOVE", "a", "build"], 403],
  ["a new hidden folder", {}, ["MKCOL", "build"], 404],
  ["copying a CGI folder", {}, ["COPY", "/cgi-bin", "a"], 403],
  ["copying a script through a link", { a: link("../cgi-bin/run") }, ["COPY", "a", "a.txt"], 403],
  ["replacing a script", { a: "", "b.php": "" }, ["COPY", "a", "b.php"], 403],
  ["deleting a folder with .git", { "a/b/.git/HEAD": "", "a/c": "" }, ["DELETE", "a"], 403],
  ["deleting a dotfile", { ".env": "" }, ["DELETE", ".env"], 403],
  ["deleting a folder named like litter", { "a/._x/y": "" }, ["DELETE", "a"], 403],
  ["deleting a folder with a script", { "a/x.php": "" }, ["DELETE", "a"], 403],
  ["deleting a folder with a link to outside", { "a/out": link(join(top, "outside")) }, ["DELETE", "a"], 403],
  ["moving a folder with a hidden file", { "a/x.key": "" }, ["MOVE", "a", "b"], 403],
  ["replacing a folder with a hidden file", { a: "", "b/x.key": "" }, ["MOVE", "a", "b"], 403],
  ["deleting what only another may read", { "a/secret": "" }, ["DELETE", "a", "", you], 403],
  ["deleting what nobody may write", { "a/locked": "" }, ["DELETE", "a"], 403],
  ["moving a file out from under its rule", { secret: "" }, ["MOVE", "secret", "open"], 403],
  ["copying a folder out from under its rule", { "secrets/a": "" }, ["COPY", "secrets", "open"], 403],
  ["moving to where the visitor cannot read", { a: "" }, ["MOVE", "a", "/admin/a", you], 403],
  ["moving a folder into itself", { "a/b/": "", l: link("a/b") }, ["MOVE", "a", "l/c"], 403],
  ["moving a file over its folder", { "a/b": "" }, ["MOVE", "a/b", "a"], 403],
  ["moving a link over its target", { a: "", l: link("a") }, ["MOVE", "l", "a"], 403],
  ["moving a link so that it leads elsewhere", { a: "", "d/l": link("../a") }, ["MOVE", "d/l", "l"], 409],
  ["deleting the top", {}, ["DELETE", "/"], 403],
  ["a fragment", { "a/": "" }, ["DELETE", "a/#b"], 400],
  ["half a folder", { "a/b": "" }, ["DELETE", "a", "", { depth: "0" }], 400],
  ["another host", { a: "" }, ["MOVE", "a", "", { destination: "http://other.test/a" }], 502],
  ["a missing parent", { a: "" }, ["MOVE", "a", "no/such"], 409],
  ["a copy past --max-upload", { a: Buffer.alloc(2 ** 20 + 1) }, ["COPY", "a", "b"], 507],
  ["another site's page", { a: "" }, ["DELETE", "a", "", { origin: "http://other.test" }], 403],
])("%s is refused whole", async ([, files, request, status], { skip }) => {
  skip(Object.values(files).some(({ target }) => target) && lacks("symlinks"));
  const { send, tree } = within(files);
  const before = tree();
  expect([await send(...request), tree()]).toEqual([status, before]);
  expect(readFileSync(join(top, "outside/keep"), "utf8")).toBe("kept");
});

test("a script keeps its own methods, and is never copied", async () => {
  const { send, tree } = within({});
  expect([await send("COPY", "/cgi-bin/run", "a.txt"), tree()]).toEqual([200, []]);
});

test("without --edit, nothing is deleted", async () => {
  const plain = await start({ a: "" }, ["--upload", "--overwrite"]);
  expect([await plain.status("/a", { method: "DELETE" }), await names(plain)]).toEqual([405, ["a"]]);
});
