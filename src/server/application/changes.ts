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
  const { overwrite, compress, maxUpload, index, corsOrigin: trustedOrigins, routes } = settings;
  const rules = {
    tree,
    files,
    resolve,
    overwrite,
    compress,
    maxUpload,
    index,
    trustedOrigins,
    hasRoutesModule: typeof routes === "string",
  };
  const { upload, edit, listing } = settings;
  const webdav = settings.webdav
    ? (await import("../../webdav/webdav.js")).createWebdav({
        ...rules,
        upload,
        edit,
        listing,
        sharesPaths: routes !== undefined || settings.siteRules,
      })
    : undefined;
  const guarded = { ...rules, guardFor: webdav?.guardFor };
  const uploads = upload ? (await import("../../changes/upload.js")).uploadHandler(guarded) : undefined;
  const methods = editMethods(settings);
  const edits = methods.length > 0 ? (await import("../../changes/edit.js")).editHandler(guarded, methods) : undefined;
  const handler = firstOf([uploads, edits].filter((one) => one !== undefined));
  if (!webdav) return { handler, forWriters: uploads };
  return { handler: webdav.wrap(handler), forWriters: uploads && webdav.wrapForWriters(uploads) };
}
