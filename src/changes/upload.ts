import { attempt, ignore } from "../base/errors.js";
import { Pacer } from "../base/wait.js";
import type { FileReplies } from "../files/file-replies.js";
import { allowsWrite, isConditional } from "../http/conditional.js";
import type { Handler, Outcome } from "../http/handler.js";
import { mediaType } from "../http/headers.js";
import { type FilePart, readMultipart } from "../http/multipart.js";
import { HttpError } from "../http/problem.js";
import { jsonReply, type Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { queryOf } from "../http/request.js";
import { readBody } from "../http/request-body.js";
import type { Resolver } from "../site/resolve.js";
import { resolveForWrite } from "../site/resolve.js";
import { destinationOf, type WriteRules } from "./destination.js";
import { checkNameOnDisk, writeError } from "./disk-refusals.js";
import type { Published, Staged } from "./publish.js";
import { FormNames, publish } from "./publish.js";
import { clearLeftovers, discard, stage } from "./staging.js";

export interface UploadSettings extends WriteRules {
  readonly resolve: Resolver;
  readonly files: FileReplies;
  readonly maxUpload: number;
  /** Other sites that may write. */
  readonly trustedOrigins: readonly string[];
}

/** Takes PUT to a file's path, and multipart POST to a folder's. */
export function uploadHandler(settings: UploadSettings): Handler {
  const uploads = new Uploads(settings);
  return (request: Request): Outcome => {
    if (request.method !== "PUT" && request.method !== "POST") return undefined;
    if (resolveForWrite(settings.resolve, request.path).kind === "script") return undefined;
    if (request.method === "POST" && settings.tree.locate(request.path).kind !== "folder") return undefined;
    if (isFromAnotherSite(request, settings.trustedOrigins)) {
      request.lifetime.note = "a page on another site sent this upload; --cors-origin lets a site do that";
      throw new HttpError(403, "Pages on other sites cannot upload here.");
    }
    return (request.method === "PUT" ? uploads.put(request) : uploads.post(request)).catch((error: unknown): never => {
      throw writeError(error);
    });
  };
}

function isFromAnotherSite({ headers, host }: Request, trusted: readonly string[]): boolean {
  const { origin, "sec-fetch-site": site } = headers;
  if (origin !== undefined && trusted.includes(origin)) return false;
  if (site === "cross-site" || site === "same-site") return true;
  // A browser's own word holds even where a proxy has rewritten Host.
  if (site === "same-origin" || origin === undefined) return false;
  return attempt((): string => new URL(origin).host) !== host.toLowerCase();
}

class Uploads {
  readonly #settings: UploadSettings;

  constructor(settings: UploadSettings) {
    this.#settings = settings;
    void clearLeftovers(settings.tree.root);
  }

  async put(request: Request): Promise<Reply> {
    const { headers, path } = request;
    // RFC 9110 section 14.5: a piece must not be mistaken for the whole.
    if (headers["content-range"]) throw new HttpError(400, "Partial uploads are not supported. Send the whole file.");
    const keepsBoth = queryOf(request).has("keep-both");
    await this.#checkPreconditions(request);
    const staged = await this.#stage(path, keepsBoth, (): AsyncIterable<Buffer> => this.#body(request));
    try {
      await this.#checkPreconditions(request);
      const overwrite = this.#settings.overwrite && headers["if-none-match"] !== "*";
      const [saved] = await publish([{ urlPath: path, path: staged, keepsBoth }], { ...this.#settings, overwrite });
      return { status: saved?.hasReplaced ? 204 : 201, headers: { Location: request.urlFor(saved?.urlPath ?? path) } };
    } finally {
      discard(staged);
    }
  }

  async post(request: Request): Promise<Reply> {
    const type = request.headers["content-type"] ?? "";
    if (mediaType(type) !== "multipart/form-data") throw new HttpError(415, "Send files as multipart/form-data.");
    const folder = request.path.replace(/\/?$/, "/");
    const saved = await this.#saveForm(type, folder, request);
    if (request.headers.accept?.includes("text/html"))
      return { status: 303, headers: { Location: request.urlFor(folder) } };
    return jsonReply({ saved: saved.map(({ urlPath }) => request.base + urlPath) }, 201);
  }

  async #saveForm(type: string, folder: string, request: Request): Promise<Published[]> {
    const [names, pacer] = [new FormNames(), new Pacer()];
    const staged: Staged[] = [];
    const file = async ({ name, content }: FilePart): Promise<void> => {
      const urlPath = folder + name;
      const path = await this.#stage(urlPath, false, (): AsyncIterable<Buffer> => content);
      staged.push({ urlPath, path, keepsBoth: names.isRepeat(urlPath, path) });
    };
    try {
      await readMultipart(type, this.#body(request), { field: ignore, file });
      if (staged.length === 0) throw new HttpError(400, "The form holds no file. Choose one first.");
      return await publish(staged, this.#settings);
    } catch (error) {
      for (const { path } of staged) await pacer.breathe().then((): void => discard(path));
      throw error;
    }
  }

  #body(request: Request): AsyncIterable<Buffer> {
    return readBody(request, { bytes: this.#settings.maxUpload, flag: "--max-upload" });
  }

  /** What can be foreseen is refused before the content is asked for. */
  #stage(urlPath: string, keepsBoth: boolean, content: () => AsyncIterable<Buffer>): Promise<string> {
    const overwrite = keepsBoth || this.#settings.overwrite;
    const { folder, newFolders, name } = destinationOf(urlPath, { ...this.#settings, overwrite });
    for (const newName of [...newFolders, name]) checkNameOnDisk(folder, newName);
    return stage(folder, content());
  }

  async #checkPreconditions({ headers, path, lifetime }: Request): Promise<void> {
    if (!isConditional(headers)) return;
    const { existing } = destinationOf(path, this.#settings);
    const current = existing && (await this.#settings.files.replyFor(existing, lifetime));
    if (!allowsWrite(headers, current)) throw new HttpError(412, "The file is not as the request expects.");
  }
}
