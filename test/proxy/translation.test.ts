import { createServer } from "node:http";
import { describe, expect, test } from "vitest";
import { listening } from "../support/process";
import { start } from "../support/server";

const upstream = createServer(({ url, headers, socket }, response) => {
  if (headers["x-cookie"]) response.setHeader("set-cookie", headers["x-cookie"]);
  if (headers["x-location"]) response.setHeader("location", headers["x-location"]);
  const body = JSON.stringify({ url, headers, port: socket.remotePort });
  response.setHeader("content-length", body.length).end(body);
});
const theirs = `http://127.0.0.1:${await listening(upstream)}`;

describe.each(["", "/app"])("with the base %j", async (base) => {
  const proxies = [`/api/*=${theirs}/v1/*`, `/bare/*=${theirs}/*`, `/kept=${theirs}`].flatMap((one) => [
    "--proxy",
    one,
  ]);
  const server = await start({}, [...proxies, "--allow-host", ".site.test", ...(base ? ["--base", base] : [])]);
  const ours = `http://127.0.0.1:${server.port}`;
  const get = (path, headers) => server.get(base + path, { headers });
  const seen = async (path, headers) => JSON.parse((await get(path, headers)).text);

  test.each([
    ["/api/a%2Fb?c", "/v1/a%2Fb?c"],
    ["/%61pi/x", "/v1/x"],
    ["/api", "/v1"],
    ["/api/", "/v1/"],
    ["/bare?q", "/?q"],
    ["/bare//x", "/x"],
    ["/kept/x", "/kept/x"],
  ])("%s goes to %s", async (path, url) => {
    expect((await seen(path)).url).toBe(url);
  });

  test("a star takes whole segments, and draws no warning", async () => {
    expect([(await get("/apiary")).status, (await get("/api%2Fx")).status]).toEqual([404, 404]);
    expect(server.stderr).not.toContain("letter for letter");
  });

  test("our Origin and Referer become the upstream's, and no others do", async () => {
    const own = await seen("/api/x", { origin: ours, referer: `${ours}${base}/api/form?a` });
    expect(own.headers).toMatchObject({ origin: theirs, referer: `${theirs}/v1/form?a` });
    for (const origin of ["null", "http://other.test", `${ours}0`, ours.replace("http", "https")]) {
      const headers = { origin, referer: `${origin}/` };
      expect((await seen("/api/x", headers)).headers).toMatchObject(headers);
    }
  });

  test.each([
    ["/api/x", `${theirs}/v1/new?a`, `${base}/api/new?a`],
    ["/bare/x", "/new", `${base}/bare/new`],
    ["/bare/x", `${base}/bare/new`, `${base}/bare/new`],
    ["/kept/x", `${theirs}//other.test`, `${base}/other.test`],
    ["/api/x", "http://other.test/v1/", "http://other.test/v1/"],
  ])("from %s, the redirect to %s fits", async (path, given, location) => {
    expect((await get(path, { "x-location": given })).headers.location).toBe(location);
  });

  test.each([
    ["a=1; Domain=backend.test; Path=/v1/me; HttpOnly", `a=1; Path=${base}/api/me; HttpOnly`],
    ["path=/v1;path=/v1", `path=/v1; path=${base}/api`],
    ["a=1; Path=/; Domain=.site.test", `a=1; Path=${base || "/"}; Domain=.site.test`],
    ["__Host-a=1; Secure; Path=/", "__Host-a=1; Secure; Path=/"],
  ])("the cookie %s fits", async (given, cookie) => {
    expect((await get("/api/x", { host: "www.site.test", "x-cookie": given })).headers["set-cookie"]).toEqual([cookie]);
    if (given.includes("Secure")) await server.logged(/Secure cookie.*--https/);
  });

  test("one connection to the upstream carries request after request", async () => {
    const { port } = await seen("/api/x");
    await server.get(`${base}/api/x`, { method: "HEAD" });
    expect((await seen("/api/x")).port).toBe(port);
  });
});

test("a TLS failure is named, and NODE_EXTRA_CA_CERTS mends an untrusted certificate", async () => {
  const secure = await start({ a: "a" }, ["--https"]);
  const flags = ["--proxy", `/a=https://127.0.0.1:${secure.port}`, "--proxy", `/b=${theirs.replace("http", "https")}`];
  const [wary, trusting] = await Promise.all([
    start({}, flags),
    start({}, flags, { env: { NODE_EXTRA_CA_CERTS: secure.certificate } }),
  ]);
  expect([await wary.status("/a"), await wary.status("/b"), await trusting.text("/a")]).toEqual([502, 502, "a"]);
  await wary.logged(/not trusted.*NODE_EXTRA_CA_CERTS/);
  await wary.logged(/does not speak TLS/);
});
