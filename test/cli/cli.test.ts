import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { createServer } from "node:net";
import { networkInterfaces } from "node:os";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { openSocket, requestText, whole } from "../support/client";
import { folder, PROJECT, page, shell } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually, listening } from "../support/process";
import { cli, start } from "../support/server";

const settings = async (args, options) => JSON.parse((await cli([...args, "--print-config"], options)).stdout);

describe("arguments", () => {
  test.each([
    [[], { port: 8000, protocol: "HTTP/1.1", listing: true, cgi: false, index: ["index.html", "index.htm"] }],
    [["9000", "/srv"], { port: 9000, directory: resolve("/srv") }],
    [["/srv", "9000"], { port: 9000, directory: resolve("/srv") }],
    [["-p", "HTTP/1.0", "9000"], { port: 9000, protocol: "HTTP/1.0" }],
    [["--cgi", "-b", "::1", "--dir=/srv", "81"], { port: 81, bind: "::1", cgi: true, directory: resolve("/srv") }],
    [["-H", "A", "b: c", "-H", "D: e", "82"], { header: ["A:b: c", "D:e"], port: 82 }],
    [["--max-body", "10M", "--max-upload", "1.5GiB"], { maxBody: 10485760, maxUpload: 1610612736 }],
    [["--cgi-env", "A", "--cgi-ext", "PHP=php-cgi", "83"], { cgiEnv: ["A"], cgiExt: [".php=php-cgi"], port: 83 }],
    [["-qw", "--no-listing", "--index", "a.html"], { quiet: true, watch: true, listing: false, index: ["a.html"] }],
  ])("%j", async (args, expected) => {
    expect(await settings(args)).toMatchObject(expected);
  });

  test("$PORT is the default port, and a flag beats it", async () => {
    expect((await settings([], { env: { PORT: "9001" } })).port).toBe(9001);
    expect((await settings(["9002"], { env: { PORT: "9001" } })).port).toBe(9002);
  });

  test("-h fits one screen, --help is grouped and has examples, and -V is the package's version", async () => {
    const { stdout, status } = await cli(["-h"]);
    const lines = stdout.split("\n");
    expect([status, lines.length < 24, lines.filter((line) => line.length > 80)]).toEqual([0, true, []]);
    const { stdout: all } = await cli(["--help"]);
    expect(stdout.match(/--[a-z-]+/g).filter((flag) => !all.includes(`${flag} `))).toEqual([]);
    expect(all).toMatch(/Serving:.*Safety:.*--cgi-dir.*Examples:/s);
    const { version } = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
    expect(await cli(["-V"])).toMatchObject({ status: 0, stdout: `${version}\n` });
  });
});

describe("mistakes get one line", () => {
  test.each([
    [["--cig"], 2, /--cig is not an option; did you mean --cgi\?/],
    [["-php"], 2, /-php is not an option; did you mean --php\?/],
    [["--reload"], 2, /--reload is not an option; use -w\n/],
    [["--listen", "3000"], 2, /--listen is not an option; use -p/],
    [["--preload"], 2, /--preload is not an option; see serve-dir --help/],
    [["-c-1"], 2, /not a cache time; browsers already ask/],
    [["-c", "3600"], 2, /use --cache 3600/],
    [["-S", "localhost:8000"], 2, /--php/],
    [["-a0.0.0.0"], 2, /use --bind/],
    [["--entry-file=index.html"], 2, /use --spa/],
    [["-p", "99999"], 2, /--port cannot be "99999"; give a whole number from 0 to 65535/],
    [["-p"], 2, /--port needs a value/],
    [["-d", "--cgi"], 2, /--directory needs a value/],
    [["--cgi=yes"], 2, /--cgi takes no value/],
    [["-q-w"], 2, /-q-w is not an option; put a space/],
    [["-qx"], 2, /-x is not an option/],
    [["-qp", "0", "--", "--cgi"], 1, /--cgi does not exist/],
    [["a", "b"], 2, /directory is given twice/],
    [["--max-body", "lots"], 2, /--max-body .* such as 500K/],
    [["--mount", "nothing"], 2, /\/url=folder/],
    [["--proxy", "/api=localhost:3000"], 2, /http:\/\/localhost:3000/],
    [["-H", "A: b\r\nC: d"], 2, /Name: value/],
    [["-H", "Content-Length: 5"], 2, /frame/],
    [["--auth", "hunter2"], 2, /^(?!.*hunter2).*user:password/],
    [["--overwrite"], 2, /needs --upload/],
    [["-b", "localhost:80"], 2, /no port/],
    [["/no/such/folder"], 1, `${resolve("/no/such/folder")} does not exist`],
    [[join(PROJECT, "package.json"), "--upload"], 2, /is one file.*give its folder/],
    [["--mount", `/a=${join(PROJECT, "package.json")}`], 1, /is not a folder/],
    [["-p", "0", "-b", "203.0.113.9"], 1, /not an address of this machine/],
    [["-p", "0", "--cgi", "--cgi-user", "no-such-user"], 1, /no user "no-such-user"/],
    [["--log-file", "/no/such/log"], 1, /cannot open the log file/],
  ])("%j", async (args, status, message) => {
    const result = await cli(args);
    expect(result).toMatchObject({ status, stdout: "", stderr: expect.stringMatching(/^serve-dir: .*\n$/) });
    expect(result.stderr).toMatch(message);
  });

  test("a busy port", async () => {
    const port = await listening(createServer());
    expect(await cli([String(port)])).toMatchObject({
      status: 1,
      stderr: `serve-dir: port ${port} is in use; choose another with -p, or -p 0 for any free port\n`,
    });
  });
});

describe("running", () => {
  test("the first line and the request log are Python's", async () => {
    const server = await start({ "a.txt": "12345" });
    const { port } = server;
    expect(server.stdout.split("\n")[0]).toBe(`Serving HTTP on 127.0.0.1 port ${port} (http://127.0.0.1:${port}/) ...`);
    expect(server.stdout).toMatch(/Folder: .*\n.*CGI: +off.*\n.*--lan/);
    await server.get("/a.txt?x");
    await server.logged(/^127\.0\.0\.1 - - \[\d\d\/\w{3}\/\d{4} \d\d:\d\d:\d\d\] "GET \/a.txt\?x HTTP\/1.1" 200 5\n$/);
  });

  test("it listens on each loopback family that the machine has", async () => {
    const server = await start({ a: "a" });
    const hasIpv6 = Object.values(networkInterfaces())
      .flat()
      .some(({ address }) => address === "::1");
    for (const host of hasIpv6 ? ["127.0.0.1", "[::1]"] : ["127.0.0.1"]) {
      const [response] = await once(get(`http://${host}:${server.port}/a`, { agent: false }), "response");
      expect(String(await response.toArray())).toBe("a");
    }
  });

  test("-q logs no requests", async () => {
    const server = await start({}, ["-q"]);
    await server.get("/missing");
    expect((await server.stop()).stderr).toBe("");
  });

  test.skipIf(lacks("sh"))("-o opens the site in a browser", async () => {
    const root = folder({ browser: shell('echo "$1" > opened') });
    const server = await start(root, ["-o"], { env: { BROWSER: join(root, "browser") } });
    await eventually(() => expect(readFileSync(join(root, "opened"), "utf8")).toBe(`${server.url}\n`));
  });

  test("a closed log pipe does not end it", async () => {
    const server = await start({ a: "a" });
    server.child.stderr.destroy();
    server.child.stdout.destroy();
    for (let round = 0; round < 5; round++) expect(await server.text("/a")).toBe("a");
    // Without signals a stop is a kill, which leaves no status.
    expect((await server.stop()).status).toBe(lacks("signals") ? null : 0);
  });

  test.skipIf(lacks("signals")).each(["SIGINT", "SIGTERM"])(
    "%s stops it with status 0, idle connections or not",
    async (signal) => {
      const server = await start({ a: "a" });
      const socket = await openSocket(server.port);
      socket.write(requestText("/a"));
      await once(socket, "data");
      expect((await server.stop(signal)).status).toBe(0);
    },
  );

  test.skipIf(lacks("sh"))("a stop lets a reply under way finish", async () => {
    const server = await start({ "cgi-bin/wait": page("until [ -e go ]; do sleep 0.02; done; echo done") }, ["--cgi"]);
    const reply = await server.open("/cgi-bin/wait");
    const ended = server.stop();
    await eventually(() => expect(openSocket(server.port)).rejects.toThrow());
    writeFileSync(join(server.root, "cgi-bin/go"), "");
    expect((await whole(reply)).text).toBe("done\n");
    expect((await ended).status).toBe(0);
  });

  test.skipIf(lacks("sh", "signals")).each([1, 2])(
    "a reply that never ends is cut after %i signal(s)",
    async (signals) => {
      const server = await start({ "cgi-bin/hang": page("sleep 600") }, ["--cgi"]);
      const body = whole(await server.open("/cgi-bin/hang")).catch((error) => error);
      for (const signal of ["SIGTERM", "SIGINT"].slice(0, signals)) server.child.kill(signal);
      expect((await server.ended).status).toBe(0);
      expect(await body).toBeInstanceOf(Error);
    },
  );
});
