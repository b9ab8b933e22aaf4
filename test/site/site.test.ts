import { expect, test } from "vitest";
import { basic } from "../support/client";
import { link, nodePage, prints } from "../support/folder";
import { lacks } from "../support/needs";
import { start } from "../support/server";
import { readZip } from "../support/zip";

const navigation = { headers: { accept: "text/html,*/*" } };

test("--spa answers navigation only", async () => {
  const server = await start({ "index.html": "app", "real.txt": "real" }, ["--spa"]);
  for (const path of ["/deep/link", "/users/a.b"])
    expect(await server.get(path, navigation)).toMatchObject({ status: 200, text: "app" });
  expect(await server.text("/real.txt", navigation)).toBe("real");
  const others = [
    ["/a.js", navigation],
    ["/api/x"],
    ["/part", { headers: { accept: "text/html", "sec-fetch-dest": "empty" } }],
  ];
  for (const [path, options] of others) expect(await server.status(path, options)).toBe(404);
});

test("--spa beats a listing, and knows a navigation that a service worker passed on", async () => {
  const server = await start({ "index.html": "app", "products/1.jpg": "", "docs/index.html": "docs" }, ["--spa"]);
  const passedOn = { headers: { "sec-fetch-mode": "navigate", "sec-fetch-dest": "empty" } };
  for (const path of ["/dash", "/products", "/products/"]) expect(await server.text(path, passedOn)).toBe("app");
  expect([await server.status("/docs", navigation), await server.text("/docs/", navigation)]).toEqual([301, "docs"]);
  expect(await server.text("/products/?json", navigation)).toContain("1.jpg");
});

test("--clean-urls", async () => {
  const server = await start(
    { "about.html": "about", "blog.html": "blog", "blog/post.html": "post", "docs/index.html": "docs" },
    ["--clean-urls"],
  );
  for (const path of ["/about", "/about.html", "/blog", "/blog/post", "/docs/"])
    expect(path).toContain(await server.text(path));
  expect((await server.get("/about/?a=b")).headers.location).toBe("/about?a=b");
  expect((await server.get("/blog/")).headers.location).toBe("/blog");
  expect(readZip((await server.get("/blog/?zip")).body)).toEqual({ "post.html": "post" });
  expect((await server.get("/docs?a=b")).headers.location).toBe("/docs/?a=b");
});

test("custom error pages keep the real status", async () => {
  const server = await start({ "404.html": "lost", "no.html": "no" }, ["--error-page", "405=no.html"]);
  expect(await server.get("/x", { headers: { range: "bytes=0-0", "if-none-match": "*" } })).toMatchObject({
    status: 404,
    text: "lost",
  });
  expect(await server.post("/x")).toMatchObject({ status: 405, text: "no", headers: { allow: "GET, HEAD, OPTIONS" } });
});

test("--base moves links, redirects and SCRIPT_NAME", async () => {
  const site = {
    "sub/a": "a",
    "cgi-bin/name": nodePage("print(env.SCRIPT_NAME)"),
    "cgi-bin/go": prints("Location: /my%20app/sub/a\n\n"),
  };
  const server = await start(site, ["--base", "my app/", "--cgi"]);
  expect(server.url).toMatch(/\/my%20app\/$/);
  for (const path of ["/", "/my%20app"]) expect((await server.get(path)).headers.location).toBe("/my%20app/");
  expect((await server.get("/my%20app/sub")).headers.location).toBe("/my%20app/sub/");
  expect([await server.text("/my%20app/cgi-bin/name"), await server.text("/my%20app/cgi-bin/go")]).toEqual([
    "/my app/cgi-bin/name",
    "a",
  ]);
  for (const path of ["/sub/a", "/my%20apple/sub/a", "/my%20app/../sub/a"]) expect(await server.status(path)).toBe(404);
});

test("an error page shows the path as text, and leads to the nearest folder that this visitor may open", async () => {
  const server = await start({ "a/b/c/": "" }, ["--auth", "me:pw", "--read", "anyone", "--read", "/a/b=me"]);
  const { text } = await server.get("/a/%3Cx%3E/y", navigation);
  expect([text.length < 1500, text]).toEqual([true, expect.stringMatching(/\/a\/&lt;x&gt;\/y<.*href="\/a\/"/s)]);
  expect(await server.text("/a/b/c/x", navigation)).toContain('href="/a/"');
  expect(await server.text("/a/b/c/x", { headers: { accept: "text/html", ...basic("me:pw") } })).toContain(
    'href="/a/b/c/"',
  );
  expect(await server.text("/a/x", { headers: { accept: "text/html", host: "other.test" } })).not.toContain("href");
});

test.for(["report 1.pdf", ".hidden", "link"])(
  "one file, %s, is shared with nothing beside it",
  async (name, { skip }) => {
    skip(name === "link" && lacks("symlinks"));
    const site = {
      "report 1.pdf": "it",
      ".hidden": "it",
      link: link("sub/real"),
      "sub/real": "it",
      "404.html": "SECRET",
      "index.html": "SECRET",
    };
    const server = await start(site, [name, "--spa"]);
    expect((await server.get("/")).headers.location).toBe(encodeURI(`/${name}`));
    expect(await server.text(encodeURI(`/${name}`))).toBe("it");
    for (const path of ["/index.html", "/sub/real", "/sub/", "/?zip", "/?json"]) {
      const { status, text } = await server.get(path, navigation);
      expect([status >= 300, text.includes("SECRET")]).toEqual([true, false]);
    }
  },
);
