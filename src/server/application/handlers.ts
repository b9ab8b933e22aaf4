// The handlers that make replies, in the order in which they are asked. A feature that is off is not even imported.

import type { Stats } from "node:fs";
import type { Gateway } from "../../cgi/gateway.js";
import type { ScriptPlace } from "../../files/place.js";
import { firstOf, type Handler, type Outcome } from "../../http/handler.js";
import type { Request } from "../../http/request.js";
import { queryOf } from "../../http/request.js";
import type { ReverseProxy, Upstream } from "../../proxy/proxy.js";
import type { Router } from "../../routes/router.js";
import type { LiveRouter } from "../../routes/routes-module.js";
import { createResolver, type Resolver } from "../../site/resolve.js";
import type { FolderLister } from "../../site/site-handler.js";
import { siteHandler } from "../../site/site-handler.js";
import { appsOf, phpCommand, runsScripts } from "../options/implied.js";
import type { Services } from "./services.js";

export interface HandlerChoices {
  readonly status?: Handler | undefined;
  readonly isMiddleware?: boolean;
}

export interface Handlers {
  readonly handler: Handler;
  runningScripts(): number;
  close(grace: Promise<unknown>): Promise<void>;
}

export async function createHandlers(services: Services, { status, isMiddleware }: HandlerChoices): Promise<Handlers> {
  const { settings, tree, files, log } = services;
  const { spa, upload, watch, debug } = settings;
  const resolve = await loadResolver(services);
  const router = await loadRouter(services);
  const gateway = await loadGateway(services);
  const proxy = await loadProxy(services);
  const runScript = (script: ScriptPlace, request: Request): Outcome => gateway?.run(script, request, handler);
  const listFolder = settings.listing ? folderLister(services) : undefined;
  const routesFile = (): Promise<Stats | undefined> | undefined => router?.loadedFile?.();
  const handlers = [
    status,
    watch && (await import("../../watch/endpoints.js")).watchEndpoints({ resolve, spa, routesFile }),
    router?.handler,
    proxy?.handler,
    upload && (await loadUploads(services, resolve)),
    isMiddleware && (await import("../../site/mount-slash.js")).mountSlashRedirect(resolve),
    siteHandler({ tree, resolve, files, listFolder, runScript, debug }),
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

function folderLister({ settings: { upload, overwrite, watch }, tree }: Services): FolderLister {
  const page = { upload, overwrite, watch: watch && !upload };
  return async (folder, request) => {
    if (queryOf(request).has("zip")) return (await import("../../listing/zip.js")).zipReply(tree, folder);
    const reply = await (await import("../../listing/listing.js")).listingReply(tree, folder, request, page);
    return watch && upload ? (await import("../../watch/snippet.js")).withoutReload(reply) : reply;
  };
}

async function loadResolver({ settings, tree }: Services): Promise<Resolver> {
  const { php, cleanUrls } = settings;
  const apps = appsOf(settings);
  const fallback =
    php || apps.length > 0
      ? (await import("../../site/front-controller.js")).frontController(tree, apps, php)
      : undefined;
  // `php -S` prefers index.php. A name given to --index still comes first.
  const isDefaultIndex = settings.index[0] === "index.html";
  const index = php && isDefaultIndex ? ["index.php", ...settings.index] : settings.index;
  return createResolver(tree, { index, cleanUrls, fallback });
}

async function loadGateway({ settings, tree, log }: Services): Promise<Gateway | undefined> {
  if (!runsScripts(settings)) return undefined;
  const { Gateway } = await import("../../cgi/gateway.js");
  return Gateway.create({ ...settings, phpCommand: phpCommand(settings) }, tree, log);
}

async function loadRouter({ settings, files, log }: Services): Promise<(Router & Partial<LiveRouter>) | undefined> {
  const { routes, maxBody, watch } = settings;
  if (routes === undefined) return undefined;
  if (typeof routes !== "string")
    return (await import("../../routes/router.js")).createRouter(routes, { files, maxBody });
  return (await import("../../routes/routes-module.js")).loadRoutes(routes, { files, maxBody }, watch, log);
}

async function loadProxy({ settings: { proxy, auth }, log }: Services): Promise<ReverseProxy | undefined> {
  if (proxy.length === 0) return undefined;
  const upstreams = [...new Map(proxy)].map(([url, target]): Upstream => ({ url, target: new URL(target) }));
  return new (await import("../../proxy/proxy.js")).ReverseProxy(upstreams, auth.length > 0, log);
}

async function loadUploads({ settings, tree, files }: Services, resolve: Resolver): Promise<Handler> {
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
