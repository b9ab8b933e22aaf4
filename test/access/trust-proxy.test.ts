import { describe, expect, test } from "vitest";
import { printsVariables } from "../support/folder";
import { start, variablesIn } from "../support/server";

test("--trust-proxy believes the last X-Forwarded values, and without it they change nothing", async () => {
  const headers = {
    "x-forwarded-for": "10.6.6.6, 10.1.2.3",
    "x-forwarded-proto": "https",
    "x-forwarded-host": "site.test",
  };
  const site = { "cgi-bin/env": printsVariables };
  const [trusting, wary] = await Promise.all([start(site, ["--cgi", "--trust-proxy"]), start(site, ["--cgi"])]);
  const seen = async (server) => variablesIn(await server.text("/cgi-bin/env", { headers }));
  expect(await seen(trusting)).toMatchObject({
    REMOTE_ADDR: "10.1.2.3",
    HTTPS: "on",
    SERVER_NAME: "site.test",
    SERVER_PORT: "443",
  });
  expect(await seen(wary)).toMatchObject({
    REMOTE_ADDR: "127.0.0.1",
    REQUEST_SCHEME: "http",
    SERVER_NAME: "127.0.0.1",
  });
  await trusting.logged(/^10\.1\.2\.3 - /);
});

describe.each(["", "/app"])("X-Forwarded-Prefix with the base %j", async (base) => {
  const site = { "cgi-bin/env": printsVariables, "docs/index.html": "docs" };
  const server = await start(site, ["--cgi", "--trust-proxy", "-w", "--upload", ...(base ? ["--base", base] : [])]);
  const headers = { "x-forwarded-prefix": "/out/" };
  const top = `/out${base}`;

  test("redirects, uploads and scripts follow it", async () => {
    expect((await server.get(`${base}/docs`, { headers })).headers.location).toBe(`${top}/docs/`);
    expect((await server.put(`${base}/new.txt`, "a", headers)).headers.location).toBe(`${top}/new.txt`);
    expect(variablesIn(await server.text(`${base}/cgi-bin/env`, { headers })).SCRIPT_NAME).toBe(`${top}/cgi-bin/env`);
  });

  test("live reload follows it", async () => {
    expect(await server.text(`${base}/docs/`, { headers })).toContain(`src="${top}/.serve-dir/reload.js"`);
    const { text } = await server.post(`${base}/.serve-dir/changes`, `${top}/docs/`, headers);
    expect(JSON.parse(text).stamps[0]).toHaveProperty("version");
  });

  test.each([
    "//a.test",
    "/\\a.test",
    "http://a.test",
    "/%2fa.test",
    "/%5ca.test",
    "/\t/a.test",
    "/..//a.test",
    "/",
    "/%2f",
  ])("%j cannot make a redirect leave the site", async (prefix) => {
    const { location } = (await server.get(`${base}/docs`, { headers: { "x-forwarded-prefix": prefix } })).headers;
    expect([`${base}/docs/`, `/a.test${base}/docs/`]).toContain(location);
  });
});
