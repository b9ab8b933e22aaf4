// The handlers that make replies, in the order in which they are asked. A feature that is off is not even imported.

import type { Stats } from "node:fs";
import type { Log } from "../../base/log.js";
import type { Gateway } from "../../cgi/gateway.js";
import type { FileReplies } from "../../files/file-replies.js";
import type { ScriptPlace } from "../../files/place.js";
import type { Tree } from "../../files/tree.js";
import { firstOf, type Handler, type Outcome } from "../../http/handler.js";
import type { Request } from "../../http/request.js";
import type { ReverseProxy, Upstream } from "../../proxy/proxy.js";
import type { Router } from "../../routes/router.js";
import type { LiveRouter } from "../../routes/routes-module.js";
import { createResolver, type Resolver } from "../../site/resolve.js";
import { siteHandler } from "../../site/site-handler.js";
import type { Settings } from "../options/declarations.js";
import { runsScripts } from "../options/implied.js";

export interface Parts {
  readonly settings: Settings;
  readonly tree: Tree;
  readonly files: FileReplies;
  readonly log: Log;
}

export interface Content {
  readonly handler: Handler;
  runningScripts(): number;
  close(grace: Promise<unknown>): Promise<void>;
}

export async function createContent(parts: Parts, status: Handler | undefined): Promise<Content> {
  const { settings, tree, files, log } = parts;
  const { spa, upload, overwrite, watch, debug } = settings;
  const resolve = createResolver(tree, settings);
  const gateway = await loadGateway(parts);
  const router = await loadRouter(parts);
  const proxy = await loadProxy(parts);
  const runScript = (script: ScriptPlace, request: Request): Outcome => gateway?.run(script, request, handler);
  const listing = settings.listing ? { upload, overwrite, watch: watch && !upload } : undefined;
  const routesFile = (): Promise<Stats | undefined> | undefined => router?.loadedFile?.();
  const handlers = [
    status,
    watch && (await import("../../watch/endpoints.js")).watchEndpoints({ resolve, spa, routesFile }),
    router?.handler,
    proxy?.handler,
    upload && (await loadUploads(parts, resolve)),
    siteHandler({ tree, resolve, files, listing, runScript, debug }),
    spa && (await import("../../site/spa.js")).spaFallback(resolve, files),
    router?.otherMethods,
  ];
  const handler: Handler = firstOf(handlers.filter((one): one is Handler => typeof one === "function"));
  log("debug", `serving ${tree.root}`);
  return {
    handler,
    runningScripts: (): number => gateway?.runningScripts ?? 0,
    async close(grace: Promise<unknown>): Promise<void> {
      proxy?.close();
      await gateway?.close(grace);
    },
  };
}

async function loadGateway({ settings, tree, log }: Parts): Promise<Gateway | undefined> {
  return runsScripts(settings) ? new (await import("../../cgi/gateway.js")).Gateway(settings, tree, log) : undefined;
}

async function loadRouter({ settings, files, log }: Parts): Promise<(Router & Partial<LiveRouter>) | undefined> {
  const { routes, maxBody, watch } = settings;
  if (routes === undefined) return undefined;
  if (typeof routes !== "string")
    return (await import("../../routes/router.js")).createRouter(routes, { files, maxBody });
  return (await import("../../routes/routes-module.js")).loadRoutes(routes, { files, maxBody }, watch, log);
}

async function loadProxy({ settings: { proxy, auth }, log }: Parts): Promise<ReverseProxy | undefined> {
  if (proxy.length === 0) return undefined;
  const upstreams = [...new Map(proxy)].map(([url, target]): Upstream => ({ url, target: new URL(target) }));
  return new (await import("../../proxy/proxy.js")).ReverseProxy(upstreams, auth.length > 0, log);
}

async function loadUploads({ settings, tree, files }: Parts, resolve: Resolver): Promise<Handler> {
  const { overwrite, maxUpload, corsOrigin: trustedOrigins, routes } = settings;
  const { uploadHandler } = await import("../../changes/upload.js");
  return uploadHandler({
    tree,
    files,
    resolve,
    overwrite,
    maxUpload,
    trustedOrigins,
    hasRoutesModule: typeof routes === "string",
  });
}
