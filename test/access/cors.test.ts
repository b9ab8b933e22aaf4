import { describe, expect, test } from "vitest";
import { basic } from "../support/client";
import { start } from "../support/server";

describe("CORS and isolation", () => {
  const preflight = (origin) => ({
    method: "OPTIONS",
    headers: { origin, "access-control-request-method": "PUT", "access-control-request-headers": "range" },
  });

  test("--cors lets any origin read, without credentials", async () => {
    const { headers } = await (await start({}, ["--cors", "--isolate"])).get("/missing");
    expect(headers).toMatchObject({
      "access-control-allow-origin": "*",
      "access-control-expose-headers": expect.stringContaining("Content-Range"),
      "cross-origin-opener-policy": "same-origin",
      "cross-origin-embedder-policy": "require-corp",
    });
    expect(headers["access-control-allow-credentials"]).toBeUndefined();
  });

  test("--cors-origin answers its preflights under --auth, and no other's", async () => {
    const server = await start({}, ["--cors-origin", "http://a.test/", "--auth", "a:b"]);
    const granted = { "access-control-allow-origin": "http://a.test", "access-control-allow-credentials": "true" };
    expect(await server.get("/", preflight("http://a.test"))).toMatchObject({
      status: 204,
      headers: { ...granted, "access-control-allow-headers": "range" },
    });
    expect((await server.get("/", { headers: { origin: "http://a.test", ...basic("a:b") } })).headers).toMatchObject({
      ...granted,
      vary: "Accept, Origin",
    });
    expect((await server.get("/", preflight("http://b.test"))).headers["access-control-allow-origin"]).toBeUndefined();
  });
});
