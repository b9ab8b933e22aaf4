import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";
import { client, raw } from "./client";
import { folder, PROJECT } from "./folder";
import { launch, run } from "./process";

export const BIN = join(PROJECT, "bin/serve-dir.js");

/** The flags that make a suite run over each protocol. */
export const PROTOCOLS = [
  { protocol: "HTTP/1.1", flags: [] },
  { protocol: "HTTP/2.0", flags: ["--https"] },
];

export const cli = (args, options) => run(process.execPath, [BIN, ...args], options);

/** Runs the real CLI on a free port. `site` is a folder, or the files to make one of. */
export function start(site, flags = [], options = {}) {
  const root = typeof site === "string" ? site : folder(site);
  const env = { XDG_DATA_HOME: inject("dataHome"), ...options.env };
  return attach(launch(process.execPath, [BIN, "-p", "0", ...flags], { cwd: root, ...options, env }), root);
}

/** Waits for a launched server's banner, and adds a client for it. */
export async function attach(running, root) {
  const [, port, url] = await running.printed("stdout", /^Serving HTTPS? on \S+ port (\d+) \((\S+)\).*Network/ms);
  const certificate = /Certificate: +(.*)/.exec(running.stdout)?.[1];
  const ca = certificate && readFileSync(certificate);
  return Object.assign(running, client({ port: Number(port), ca }), {
    root,
    url,
    certificate,
    ca,
    port: Number(port),
    logged: (pattern) => running.printed("stderr", pattern),
    raw: (text) => raw(Number(port), text),
  });
}

export async function names(server, path = "/") {
  return JSON.parse(await server.text(`${path}?json`)).entries.map(({ name }) => name);
}

/** The variables printed by a script that runs `env`. */
export function variablesIn(text) {
  return Object.fromEntries([...text.matchAll(/^(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]));
}
