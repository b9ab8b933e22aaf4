import { expect, test } from "vitest";
import { link, write } from "../support/folder";
import { lacks } from "../support/needs";
import { start } from "../support/server";

const server = await start({ ".secret": "secret", "linked/README.md": link("../.secret"), "hid/README.md": "secret" }, [
  "--hide",
  "/hid/README.md",
]);
let folders = 0;

async function readmeAt(path, accept = "text/html") {
  const { body } = await server.get(path, { headers: { accept } });
  return /<article id="readme">(.*)<\/article>/s.exec(`${body}`)[1];
}

function rendered(content, accept?) {
  write(server.root, { [`${++folders}/ReadMe.md`]: content });
  return readmeAt(`/${folders}/`, accept);
}

test("a README is rendered however it was saved, and only for those who ask for HTML", async () => {
  for (const content of ["# é\n", "\ufeff# é\r\n", Buffer.from("\ufeff# é\r\n", "utf16le")])
    expect(await rendered(content)).toContain(">é</h1>");
  expect(await rendered(Buffer.from("# é", "latin1"))).toContain("Save it as UTF-8");
  expect(await rendered("# é", "*/*")).toBe("");
});

test("an edit shows at once", async () => {
  await rendered("old");
  write(server.root, { [`${folders}/ReadMe.md`]: "new" });
  expect(await readmeAt(`/${folders}/`)).toContain("<p>new</p>");
});

test.skipIf(lacks("symlinks"))("a README that is not served is not rendered", async () => {
  expect([await readmeAt("/linked/"), await readmeAt("/hid/")]).toEqual(["", ""]);
});

test("a README runs nothing and loads nothing from elsewhere", async () => {
  const links = ["javascript:x", "JAVA&#115;cript:x", "<java\tscript:x>", "data:text/html,x", "vbscript:x"];
  const images = ["//localhost/x", "http://localhost/x", "data:image/png,x", "/cgi-bin/x?y"];
  const text = [
    "<script>x</script><img src=x>",
    ...links.map((url) => `[a](${url})`),
    ...images.map((url) => `![<b>](${url})`),
  ];
  const html = await rendered(text.join("\n\n"));
  expect(html).toContain("&lt;script&gt;");
  expect(html).not.toMatch(/<(script|img|a|b)\b/);
});

test("a README is bounded, and so is what it expands to", async () => {
  expect(await rendered(`word\n\n    ${"x".repeat(512 * 1024 - 10)}`)).toContain("<p>word</p>");
  expect(await rendered("x".repeat(512 * 1024 + 1))).toContain("over 512 KiB");
  expect(await rendered(`[a]: /${"x".repeat(200_000)}\n\n${"[a] ".repeat(50_000)}`)).toContain("as it was written");
});
