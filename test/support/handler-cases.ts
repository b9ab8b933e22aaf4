import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { multipart } from "./client";
import { executable, PROJECT } from "./folder";

const moduleUrl = (path) => JSON.stringify(pathToFileURL(join(PROJECT, path)));

/** handler.mjs as a CGI program. */
export const HANDLER_SCRIPT = executable(`#!${process.execPath}
import routes, { options } from ${moduleUrl("test/support/handler.mjs")};
import { runScript } from ${moduleUrl("dist/script.js")};
await runScript(routes, options);
`);

const post = (body, type) => ({ method: "POST", body, headers: { "content-type": type } });
const URLENCODED = "application/x-www-form-urlencoded";
const [upload, { "content-type": MULTIPART }] = await multipart(
  ["a", "é"],
  ["f", "content", "../dir/naïve.txt"],
  ["f", "", "empty"],
);
const fields = [
  ["a", "b=c"],
  ["a", ""],
  ["bare", ""],
  ["é", "x y"],
];
const FORM = "a=b=c&a=&bare&%C3%A9=x+y";
const parsed = { json: { fields, a: "b=c", all: ["b=c", ""], none: "" } };

const CASES = [
  ["params", "/users/caf%C3%A9?q=1", {}, { json: { id: "café", path: "/users/café", q: "1", address: "127.0.0.1" } }],
  [
    "the rest of a path",
    "/rest/a/b.txt",
    {},
    { text: "a/b.txt", headers: { "content-type": "text/plain; charset=utf-8" } },
  ],
  ["HEAD", "/rest/abc", { method: "HEAD" }, { text: "", headers: { "content-length": "3" } }],
  ["another method", "/users/1", { method: "DELETE" }, { status: 405, headers: { allow: "GET, HEAD" } }],
  ["no route", "/nothing", {}, { status: 404 }],
  ["a form in the query", `/form?${FORM}`, {}, parsed],
  ["a urlencoded form", "/form", post(FORM, URLENCODED), parsed],
  [
    "a multipart form",
    "/form",
    post(upload, MULTIPART),
    {
      json: {
        a: "é",
        files: [
          ["naïve.txt", "text/plain", 7, "content"],
          ["empty", "text/plain", 0, ""],
        ],
      },
    },
  ],
  ["a multipart form cut short", "/form", post(upload.subarray(0, -150), MULTIPART), { status: 400 }],
  ["a multipart form with no boundary", "/form", post("x", "multipart/form-data"), { status: 400 }],
  ["too many fields", "/form", post("a&".repeat(10_001), URLENCODED), { status: 413 }],
  ["an oversize body", "/form", post("a".repeat(1_100_000), URLENCODED), { status: 413 }],
  ["a form of the wrong type", "/form", post("{}", "application/json"), { status: 415 }],
  ["JSON", "/json", post('\ufeff{"a":[1]}', "application/json"), { status: 201, json: { a: [1] } }],
  ["malformed JSON", "/json", post("{", "application/json"), { status: 400 }],
  ["JSON of the wrong type", "/json", post("{}", "text/plain"), { status: 415 }],
  ["the body as a stream", "/echo", post("x".repeat(200_000), "a/b"), { text: "x".repeat(200_000) }],
  [
    "escaping",
    "/page?q=%3C%22",
    {},
    { text: "<ul><li>&lt;&quot;</ul>", headers: { "content-type": "text/html; charset=utf-8" } },
  ],
  ["a redirect", "/away", {}, { status: 302, headers: { location: "/some%20where/%C3%A9" } }],
  [
    "cookies",
    "/cookies",
    { headers: { cookie: "old=a%20b" } },
    {
      json: { old: "a b" },
      headers: {
        "set-cookie": ["new=a%20b; Path=/; HttpOnly; SameSite=Lax", expect.stringMatching(/^old=; Max-Age=0/)],
      },
    },
  ],
  ["a range of a file", "/file", { headers: { range: "bytes=3-5" } }, { status: 206, text: "One" }],
  ["a file that is not modified", "/file", { headers: { "if-none-match": "*" } }, { status: 304 }],
  ["a stream", "/stream", {}, { text: "one two" }],
  ["a Response", "/response", {}, { status: 202, text: "standard", headers: { "x-kind": "response" } }],
  [
    "a cookie on a Response",
    "/marked",
    {},
    { status: 201, text: "kept", headers: { "set-cookie": [expect.stringMatching(/^a=b/)] } },
  ],
  ["a header given in two spellings", "/retyped", {}, { headers: { "content-type": "a/b" } }],
  ["data in place of a reply", "/list", {}, { status: 500 }],
  ["an empty reply", "/empty", {}, { text: "" }],
  ["a throw", "/throw", {}, { status: 500, text: expect.not.stringContaining("private") }],
  ["a line break in a header", "/split", {}, { status: 500 }],
];

/** Defines the same tests for any client whose paths lead to handler.mjs. */
export function testHandler(client) {
  test.each(CASES)("%s", async (_, path, options, expected) => {
    const reply = await client.get(path, options);
    expect({ ...reply, json: expected.json && JSON.parse(reply.text) }).toMatchObject({ status: 200, ...expected });
  });
}
