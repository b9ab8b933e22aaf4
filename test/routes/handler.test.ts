import { createServer } from "node:http";
import express from "express";
import { middleware, serve } from "serve-dir";
import { describe } from "vitest";
import { atEnd } from "../support/cleanup";
import { client } from "../support/client";
import { folder } from "../support/folder";
import routes, { options } from "../support/handler.mjs";
import { HANDLER_SCRIPT, testHandler } from "../support/handler-cases";
import { listening } from "../support/process";
import { start } from "../support/server";

async function serving(settings) {
  const server = await serve({ directory: folder(), port: 0, ...settings });
  atEnd(server.close);
  return { ...server, ...client(server) };
}

describe("one handler in-process", async () => testHandler(await serving({ routes, ...options })));

describe("one handler inside Express", async () => {
  const app = express().use("/mounted", middleware({ directory: folder(), routes, ...options }));
  testHandler(client({ port: await listening(createServer(app)), prefix: "/mounted" }));
});

describe("one handler as a script under serve-dir", async () => {
  const { port } = await start({ "cgi-bin/app.mjs": HANDLER_SCRIPT }, ["--cgi"]);
  testHandler(client({ port, prefix: "/cgi-bin/app.mjs" }));
});
