// The handlers that change files, with WebDAV around them.

import type { Handler } from "../../http/handler.js";
import { firstOf } from "../../http/handler.js";
import type { Resolver } from "../../site/resolve.js";
import { editMethods } from "../options/implied.js";
import type { Services } from "./services.js";

export interface ChangeHandlers {
  readonly handler: Handler;
  /** For a visitor who may write but not read. */
  readonly forWriters: Handler | undefined;
}

export async function loadChanges(services: Services, resolve: Resolver): Promise<ChangeHandlers> {
  const { settings, tree, files } = services;
  const { overwrite, maxUpload, index, corsOrigin: trustedOrigins, routes } = settings;
  const rules = {
    tree,
    files,
    resolve,
    overwrite,
    maxUpload,
    index,
    trustedOrigins,
    hasRoutesModule: typeof routes === "string",
  };
  const uploads = settings.upload ? (await import("../../changes/upload.js")).uploadHandler(rules) : undefined;
  const methods = editMethods(settings);
  const edits = methods.length > 0 ? (await import("../../changes/edit.js")).editHandler(rules, methods) : undefined;
  return { handler: firstOf([uploads, edits].filter((one) => one !== undefined)), forWriters: uploads };
}
