import { hostname } from "node:os";
import { describe, expect, test } from "vitest";
import { start } from "../support/server";

describe("the host check", async () => {
  const statusFor = (server, host) => server.status("/", { headers: { host } });
  const server = await start({});

  test.each(["localhost:1", "LOCALHOST.", "app.localhost", "10.1.2.3", "[::1]:80", hostname()])(
    "lets in %s",
    async (host) => {
      expect(await statusFor(server, host)).toBe(200);
    },
  );

  test.each(["example.test", "localhost.example.test", "127.0.0.1.example.test"])("refuses %s", async (host) => {
    expect(await server.get("/", { headers: { host } })).toMatchObject({
      status: 403,
      text: expect.stringContaining("--allow-host"),
    });
  });

  test("a leading dot covers a name and its subdomains", async () => {
    const dotted = await start({}, ["--allow-host", ".ts.net"]);
    const hosts = ["ts.net", "box.tail1.ts.net", "cats.net"];
    expect(await Promise.all(hosts.map((host) => statusFor(dotted, host)))).toEqual([200, 200, 403]);
  });

  test("takes a list, or any", async () => {
    const listed = await start({}, ["--allow-host", "One.test", "--allow-host", "*.two.test"]);
    const hosts = ["one.test:8", "a.two.test", "three.test"];
    expect(await Promise.all(hosts.map((host) => statusFor(listed, host)))).toEqual([200, 200, 403]);
    expect(await statusFor(await start({}, ["--allow-host", "*"]), "three.test")).toBe(200);
  });
});
