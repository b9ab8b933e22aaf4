import { BoundedMap } from "../base/bounded-map.js";
import { attempt, errorCode, ignore } from "../base/errors.js";
import { onDisk } from "../base/names.js";
import type { Handler, Outcome } from "../http/handler.js";
import { mediaType } from "../http/headers.js";
import { type FilePart, readMultipart } from "../http/multipart.js";
import { HttpError } from "../http/problem.js";
import { jsonReply, type Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { readBody, saveChunks, storageError } from "../http/request-body.js";
import { isDenial } from "./disk.js";
import type { Resolver } from "./resolve.js";
import { clearLeftovers, discard, flush, publish, stagingPath } from "./staging.js";
import { destinationOf, type WriteRules } from "./upload-destination.js";

export interface UploadSettings extends WriteRules {
  readonly resolve: Resolver;
  readonly maxUpload: number;
  /** Other sites that may write. */
  readonly trustedOrigins: readonly string[];
}

interface Staged {
  readonly urlPath: string;
  readonly path: string;
}

const SWEEP_INTERVAL_MILLISECONDS = 60_000;
const REMEMBERED_SWEEPS = 1000;

/** Takes PUT to a file's path, and multipart POST to a folder's. */
export function uploadHandler(settings: UploadSettings): Handler {
  const uploads = new Uploads(settings);
  return (request: Request): Outcome => {
    if (request.method !== "PUT" && request.method !== "POST") return undefined;
    if (settings.resolve(request.path).kind === "script") return undefined;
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

function writeError(error: unknown): unknown {
  if (isDenial(error)) return new HttpError(403, "The server has no permission to write in this folder.");
  if (errorCode(error) === "ENAMETOOLONG") return new HttpError(400, "The path is too long.");
  if (errorCode(error) === "ENOENT") return new HttpError(409, "The folder has gone.");
  return storageError(error);
}

class Uploads {
  readonly #settings: UploadSettings;
  readonly #sweptAt = new BoundedMap<number>(REMEMBERED_SWEEPS);

  constructor(settings: UploadSettings) {
    this.#settings = settings;
    void this.#sweep(settings.tree.root);
  }

  async put(request: Request): Promise<Reply> {
    const { "content-range": range, "if-none-match": unless } = request.headers;
    // RFC 9110 section 14.5: a piece must not be mistaken for the whole.
    if (range !== undefined) throw new HttpError(400, "Partial uploads are not supported. Send the whole file.");
    const rules = { ...this.#settings, overwrite: this.#settings.overwrite && unless !== "*" };
    if (destinationOf(request.path, this.#settings).exists && !rules.overwrite) {
      throw new HttpError(412, "The file already exists.");
    }
    const staged = await this.#stage(request.path, this.#body(request));
    const didReplace = await this.#commit(staged, rules);
    return { status: didReplace ? 204 : 201, headers: { Location: request.urlFor(request.path) } };
  }

  async post(request: Request): Promise<Reply> {
    const type = request.headers["content-type"] ?? "";
    if (mediaType(type) !== "multipart/form-data") throw new HttpError(415, "Send files as multipart/form-data.");
    const folder = request.path.replace(/\/?$/, "/");
    const staged: Staged[] = [];
    const file = async ({ name, content }: FilePart): Promise<void> => {
      const urlPath = folder + name;
      const isRepeat = staged.some((earlier: Staged): boolean => earlier.urlPath === urlPath);
      if (isRepeat) throw new HttpError(409, `"${name}" was sent twice.`);
      staged.push(await this.#stage(urlPath, content));
    };
    try {
      await readMultipart(type, this.#body(request), { field: ignore, file });
      if (staged.length === 0) throw new HttpError(400, "The form holds no file. Choose one first.");
      for (const one of staged) await this.#commit(one, this.#settings);
    } finally {
      for (const { path } of staged) discard(path);
    }
    if (request.headers.accept?.includes("text/html"))
      return { status: 303, headers: { Location: request.urlFor(folder) } };
    return jsonReply({ saved: staged.map(({ urlPath }: Staged): string => request.base + urlPath) }, 201);
  }

  #body(request: Request): AsyncIterable<Buffer> {
    return readBody(request, { bytes: this.#settings.maxUpload, flag: "--max-upload" });
  }

  async #stage(urlPath: string, content: AsyncIterable<Buffer>): Promise<Staged> {
    const { folder } = destinationOf(urlPath, this.#settings);
    const path = stagingPath(folder);
    await this.#sweep(folder);
    try {
      await saveChunks(content, onDisk(path));
      await flush(path, "r+");
    } catch (error) {
      discard(path);
      throw error;
    }
    return { urlPath, path };
  }

  /** Says whether a file was replaced. The rules are asked again, since hours may have passed. */
  async #commit({ urlPath, path }: Staged, rules: WriteRules): Promise<boolean> {
    try {
      const destination = destinationOf(urlPath, rules);
      // Not every system can flush a folder, and the file itself is safe by now.
      await flush(publish(path, destination, rules.overwrite), "r").catch(ignore);
      return destination.exists;
    } finally {
      discard(path);
    }
  }

  async #sweep(folder: string): Promise<void> {
    if (Date.now() - (this.#sweptAt.get(folder) ?? 0) < SWEEP_INTERVAL_MILLISECONDS) return;
    this.#sweptAt.set(folder, Date.now());
    await clearLeftovers(folder);
  }
}
