import { truncateSync } from "node:fs";
import { join } from "node:path";
import { setInterval as every } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { openSocket, whole } from "../support/client";
import { folder, nodePage } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually, launch } from "../support/process";
import { attach, BIN, PROTOCOLS, start } from "../support/server";

describe("limits", () => {
  test.each(["1", "2"])("past --max-connections comes 503, and then recovery, with %s worker(s)", async (workers) => {
    const server = await start({}, ["--max-connections", "2", "--workers", workers]);
    const held = [await openSocket(server.port), await openSocket(server.port)];
    expect(await server.get("/")).toMatchObject({ status: 503, headers: { "retry-after": "1" } });
    held[0].destroy();
    await eventually(async () => expect(await server.status("/")).toBe(200));
  });

  test.skipIf(lacks("sh"))("out of descriptors comes 503, and then recovery", async () => {
    const root = folder();
    const server = await attach(
      launch("sh", ["-c", 'ulimit -n 64; exec "$@"', "sh", process.execPath, BIN, "0", root]),
      root,
    );
    const held = [];
    await eventually(async () => {
      for (let count = 0; count < 4; count++) held.push(await openSocket(server.port));
      expect(await server.status("/")).toBe(503);
    });
    for (const socket of held) socket.destroy();
    await eventually(async () => expect(await server.status("/")).toBe(200));
  });

  test("--timeout closes a connection that says nothing, or too little", async () => {
    const server = await start({}, ["--timeout", "0.3"]);
    const sockets = [await openSocket(server.port), await openSocket(server.port)];
    sockets[1].write("GET / HT");
    expect(await Promise.all(sockets.map((socket) => socket.toArray()))).toEqual([[], []]);
  });

  describe.each(PROTOCOLS)("--timeout over $protocol", async ({ flags }) => {
    const site = { big: "", "cgi-bin/slow": nodePage('setTimeout(print, 2000, "done\\n")') };
    const timed = async () => {
      const server = await start(site, ["--timeout", "1", "--upload", "--cgi", ...flags]);
      truncateSync(join(server.root, "big"), 2 ** 30);
      return server;
    };

    test("ends a stalled download and a stalled upload", async () => {
      const server = await timed();
      await server.open("/big");
      const { outgoing, head } = server.begin("/new", { method: "PUT" });
      head.catch(() => {});
      outgoing.write("a");
      expect(await server.logged(/GET \/big/)).toBeTruthy();
      expect(await server.logged(/PUT \/new.* 499/)).toBeTruthy();
    });

    test("spares a slow download, a slow upload and a slow script", async () => {
      const server = await timed();
      const { stream } = await server.open("/big");
      const { outgoing, head } = server.begin("/new", { method: "PUT" });
      const script = server.text("/cgi-bin/slow");
      let ticks = 0;
      for await (const _ of every(50)) {
        stream.read(Math.min(stream.readableLength, 65536));
        outgoing.write("a");
        if (++ticks === 60) break;
      }
      outgoing.end();
      expect([(await whole(await head)).status, await script]).toEqual([201, "done\n"]);
      expect(server.stderr).not.toContain("/big");
      stream.destroy();
    });
  });
});
