import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { openSocket, requestText, whole } from "../support/client";
import { page, prints, printsVariables, shell, write } from "../support/folder";
import { lacks } from "../support/needs";
import { PROTOCOLS, start, variablesIn } from "../support/server";

const SITE = {
  "cgi-bin/env": printsVariables,
  "cgi-bin/loop": prints("Location: /cgi-bin/loop\n\n"),
  "cgi-bin/split": shell("printf 'Content-Ty'; sleep 0.05; printf 'pe: a/b\\r'; sleep 0.05; printf '\\n\\r\\nok'"),
  "cgi-bin/stream": page("echo first; until [ -e go ]; do sleep 0.02; done; echo second"),
  "cgi-bin/killed": page("echo part; kill -9 $$"),
  "cgi-bin/killed-later": page("echo part; until [ -e die ]; do sleep 0.02; done; kill -9 $$"),
  "cgi-bin/nph-raw": prints("HTTP/1.1 299 Mine\nx-odd:  kept\n\nraw"),
  "cgi-bin/flood": page("head -c 200000000 /dev/zero; touch flooded"),
  "a.txt": "static",
};

function printing(server, output) {
  const name = `cgi-bin/print${Math.random().toString(36).slice(2)}`;
  write(server.root, { [name]: prints(output) });
  return `/${name}`;
}

describe.each(PROTOCOLS)("a CGI response over $protocol", async ({ flags }) => {
  const server = await start(SITE, ["--cgi", ...flags]);

  test.each([
    ["a document", "content-TYPE: a/b\n\nbody", { status: 200, headers: { "content-type": "a/b" }, text: "body" }],
    ["CRLF and Status", "Status: 418 Tea\r\nContent-Type: a/b\r\n\r\n\r\nx", { status: 418, text: "\r\nx" }],
    ["Status alone", "Status: 204\n\nignored", { status: 204, text: "" }],
    [
      "a client redirect",
      "Location: http://example.test/\n\n",
      { status: 302, headers: { location: "http://example.test/" } },
    ],
    [
      "a local path with a status",
      "Status: 303\nLocation: /a.txt\n\n",
      { status: 303, headers: { location: "/a.txt" } },
    ],
    ["a local path with a cookie", "Set-Cookie: a=1\nLocation: /a.txt\n\n", { status: 302 }],
    ["a local redirect", "Location: /a.txt\n\n", { status: 200, text: "static" }],
    ["a local redirect to nothing", "Location: /../.env\n\n", { status: 404 }],
    ["cookies", "Status: 200\nSet-Cookie: a=1\nset-cookie: b=2\n\n", { headers: { "set-cookie": ["a=1", "b=2"] } }],
    [
      "repeats",
      "Status: 200\nETag: a\nETag: b\nContent-Type: a/a\nContent-Type: b/b\n\n",
      { headers: { "content-type": "b/b" } },
    ],
    ["a BOM", "\ufeffContent-Type: a/b\n\nx", { status: 200, text: "x" }],
    ["cgitb's first line", "<!--: spam\nContent-Type: a/b\n\nx", { status: 200, text: "x" }],
    ["hop-by-hop headers", "Status: 200\nTransfer-Encoding: chunked\nConnection: upgrade\n\nplain", { text: "plain" }],
    ["a length that is too small", "Status: 200\nContent-Length: 2\n\nabcdef", { text: "ab" }],
    ["a length that is no number", "Status: 200\nContent-Length: -1\n\nabc", { text: "abc" }],
  ])("%s", async (_, output, expected) => {
    expect(await server.get(printing(server, output))).toMatchObject(expected);
  });

  test.skipIf(lacks("sh"))("headers split across writes", async () => {
    expect(await server.get("/cgi-bin/split")).toMatchObject({ headers: { "content-type": "a/b" }, text: "ok" });
  });

  test("non-ASCII header bytes pass unchanged", async () => {
    const value = "attachment; filename=日本à";
    const { headers } = await server.get(
      printing(server, `Status: 200\nContent-Length: 1\nContent-Disposition: ${value}\n\nx`),
    );
    expect(Buffer.from(headers["content-disposition"], "latin1").toString()).toBe(value);
  });

  test("HEAD drops the body", async () => {
    expect(await server.get("/cgi-bin/env", { method: "HEAD" })).toMatchObject({ status: 200, text: "" });
  });

  test("a local redirect is run as a GET with no body, and a loop ends", async () => {
    const { text } = await server.post(printing(server, "Location: /cgi-bin/env/x?y\n\n"), "body", {
      "content-type": "a/b",
    });
    expect(variablesIn(text)).toMatchObject({ REQUEST_METHOD: "GET", PATH_INFO: "/x", QUERY_STRING: "y" });
    expect(text).not.toContain("CONTENT_");
    expect(await server.status("/cgi-bin/loop")).toBe(500);
    await server.logged(/loop of over 10 local redirects/);
  });

  test.skipIf(lacks("sh"))("output streams as it is written", async () => {
    const { stream } = await server.open("/cgi-bin/stream");
    await once(stream, "readable");
    expect(String(stream.read())).toBe("first\n");
    write(server.root, { "cgi-bin/go": "" });
    expect((await whole({ stream })).text).toBe("second\n");
  });

  test.skipIf(lacks("sh"))("a client that does not read holds the script back", async () => {
    const { stream } = await server.open("/cgi-bin/flood");
    for (let round = 0; round < 20; round++) await server.get("/cgi-bin/env");
    expect(await server.status("/cgi-bin/flooded")).toBe(404);
    stream.destroy();
  });

  test.skipIf(lacks("sh"))("a killed script, or a length that is too large, does not look complete", async () => {
    await expect(server.get("/cgi-bin/killed")).rejects.toThrow();
    await expect(server.get(printing(server, "Status: 200\nContent-Length: 99\n\nshort"))).rejects.toThrow();
    await server.logged(/killed by SIGKILL.*short of its Content-Length/s);
  });

  test("an nph- script sets its own status line", async () => {
    const reply =
      flags.length > 0 ? await server.get("/cgi-bin/nph-raw") : await server.raw(requestText("/cgi-bin/nph-raw"));
    const overHttp2 = expect.objectContaining({ status: 299, text: "raw" });
    expect(reply).toEqual(flags.length > 0 ? overHttp2 : "HTTP/1.1 299 Mine\nx-odd:  kept\n\nraw");
  });
});

test.skipIf(lacks("sh"))(
  "a wrong length cannot corrupt the next reply, and a killed script resets an HTTP/1.0 client",
  async () => {
    const server = await start(SITE, ["--cgi"]);
    const path = printing(server, "Status: 200\nContent-Length: 2\n\nokHTTP/1.1 666 Forged\r\n\r\n");
    expect(await server.raw(requestText(path) + requestText("/a.txt"))).toMatch(/\r\n\r\nokHTTP\/1.1 200 OK.*static$/s);
    // The script dies only once all that it printed is read, since Node takes a reset right behind data for a plain end.
    const socket = await openSocket(server.port);
    let text = "";
    socket.on("data", (chunk) => {
      text += chunk;
      if (text.endsWith("part\n")) write(server.root, { "cgi-bin/die": "" });
    });
    socket.write("GET /cgi-bin/killed-later HTTP/1.0\r\n\r\n");
    await expect(once(socket, "end")).rejects.toThrow(/ECONNRESET/);
  },
);
