import { createServer } from "node:net";
import { describe, expect, test } from "vitest";
import { encodeRecord, RECORD, RecordParser } from "../../src/cgi/fastcgi/records";
import { folder, link, nodePage, page, quickest } from "../support/folder";
import { lacks } from "../support/needs";
import { listening } from "../support/process";
import { cli, start } from "../support/server";

const SAYS_WHERE = quickest(
  page('echo "$REQUEST_METHOD [$SCRIPT_NAME] [$PATH_INFO]" # SOURCE'),
  nodePage('print(env.REQUEST_METHOD + " [" + env.SCRIPT_NAME + "] [" + env.PATH_INFO + "]\\n"); // SOURCE'),
);

describe("--app with a script", async () => {
  const site = { "app.cgi": SAYS_WHERE, alias: link("app.cgi"), "hg/real.txt": "real", "hg/sub/": "", "other/": "" };
  const server = await start(site, ["--app", "/hg=app.cgi", "--app", "/hg/deep/er=app.cgi", "--upload", "--overwrite"]);

  test.each([
    ["/hg", "GET [/hg] []\n"],
    ["/hg/", "GET [/hg] [/]\n"],
    ["/hg/a%20b/.hgtags", "GET [/hg] [/a b/.hgtags]\n"],
    ["/hg/.hgtags", "GET [/hg] [/.hgtags]\n"],
    ["/hg/sub/?zip", "GET [/hg] [/sub/]\n"],
    ["/hg/deep/er/x", "GET [/hg/deep/er] [/x]\n"],
    ["/hg/real.txt", "real"],
  ])("answers %s", async (path, text) => expect(await server.text(path)).toBe(text));

  test("takes every method, and nothing outside its URL", async () => {
    expect((await server.put("/hg/new", "x")).text).toBe("PUT [/hg] [/new]\n");
    expect([await server.status("/hgx"), await server.status("/other/")]).toEqual([404, 200]);
  });

  test("keeps its source, and the modules beside it, from visitors", async () => {
    for (const path of ["/app.cgi", "/alias", "/?zip"]) expect(await server.text(path)).not.toContain("SOURCE");
    for (const path of ["/app.cgi", "/json.py"]) expect((await server.put(path, "x")).status).toBe(403);
  });
});

test("--app with a FastCGI server needs no file, and its variables come in one record", async () => {
  const backend = createServer((socket) =>
    socket.once("data", (chunk) => {
      const params = new RecordParser().push(chunk).filter(({ type }) => type === RECORD.params);
      const reply = Buffer.from(`Status: 200\n\n${params.length} ${params[0].content}`);
      socket.end(Buffer.concat([encodeRecord(RECORD.stdout, reply), encodeRecord(RECORD.end, Buffer.alloc(8))]));
    }),
  );
  const server = await start({}, ["--app", `/=127.0.0.1:${await listening(backend)}`]);
  expect(await server.text("/a/b")).toMatch(/^2 .*SCRIPT_NAME..DOCUMENT_ROOT.*PATH_INFO\/a\/b/s);
});

test("a POST to a folder with an index script needs no slash", async () => {
  const server = await start({ "sub/index.cgi": SAYS_WHERE }, ["--cgi-ext", ".cgi", "--upload"]);
  expect((await server.post("/sub", "x")).text).toBe("POST [/sub/index.cgi] []\n");
});

test.for([
  [["--app", "/a=missing.cgi"], /missing.cgi does not exist.*--app/],
  [["--app", "/a=http://localhost:3000"], /use --proxy/],
  [["--php", "--cgi-ext", ".php=no-such-php"], /--php needs no-such-php.*install it/],
  [["--php", "--cgi-ext", ".php=false"], /cannot start false: it ended at once.*--cgi-ext/],
])("%j gets one line", async ([flags, message], { skip }) => {
  skip(flags.includes(".php=false") && lacks("sh"));
  const { status, stderr } = await cli(["0", ...flags], { cwd: folder() });
  expect([status > 0, stderr.split("\n")]).toEqual([true, [expect.stringMatching(message), ""]]);
});
