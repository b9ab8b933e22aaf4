// One set of routes, which the tests run in every place that a handler can run.
import { readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expireCookie, file, html, json, redirect, route, setCookie, text } from "serve-dir";

async function describeForm(request) {
  const form = await request.form();
  const files = [];
  for (const upload of form.files("f")) {
    const path = join(tmpdir(), `test-upload-${crypto.randomUUID()}`);
    await upload.saveTo(path);
    files.push([upload.name, upload.type, upload.size, await readFile(path, "utf8")]);
    await rm(path);
  }
  return json({ fields: [...form], a: form.get("a"), all: form.getAll("a"), none: form.get("none"), files });
}

async function* count() {
  yield "one ";
  yield Buffer.from("two");
}

export const options = { maxBody: "1M" };

export default [
  route("GET", "/users/:id", ({ params, path, query, address }) =>
    json({ ...params, path, q: query.get("q"), address }),
  ),
  route("GET", "/rest/*rest", ({ params }) => text(params.rest)),
  route("GET", "/form", describeForm),
  route("POST", "/form", describeForm),
  route("POST", "/json", async (request) => json(await request.json(), 201)),
  route("POST", "/echo", (request) => ({ body: request.body })),
  route("GET", "/page", ({ query }) => html`<ul>${[query.get("q")].map((item) => html`<li>${item}`)}</ul>`),
  route("GET", "/away", () => redirect("/some where/é")),
  route("GET", "/cookies", ({ cookies }) => expireCookie(setCookie(json(cookies), "new", "a b"), "old")),
  route("GET", "/file", () => file(new URL(import.meta.url))),
  route("GET", "/stream", () => ({ headers: { "content-type": "text/plain" }, body: count() })),
  route("GET", "/response", () => new Response("standard", { status: 202, headers: { "x-kind": "response" } })),
  route("GET", "/marked", () => setCookie(new Response("kept", { status: 201 }), "a", "b")),
  route("GET", "/retyped", () => ({ headers: { ...json({}).headers, "content-type": "a/b", "X-None": null } })),
  route("GET", "/list", () => []),
  route("GET", "/empty", () => ({})),
  route("GET", "/throw", () => {
    throw new Error("a private detail");
  }),
  route("GET", "/split", () => ({ headers: { "X-Text": "a\r\nX-Forged: b" } })),
  () => undefined,
];
