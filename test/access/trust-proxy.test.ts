import { expect, test } from "vitest";
import { page } from "../support/folder";
import { start, variablesIn } from "../support/server";

test("--trust-proxy believes the last X-Forwarded values, and without it they change nothing", async () => {
  const headers = {
    "x-forwarded-for": "10.6.6.6, 10.1.2.3",
    "x-forwarded-proto": "https",
    "x-forwarded-host": "site.test",
  };
  const site = { "cgi-bin/env": page("env") };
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
