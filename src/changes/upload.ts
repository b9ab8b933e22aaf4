import { BoundedMap } from "../base/bounded-map.js";
import { attempt, errorCode, ignore } from "../base/errors.js";
import { onDisk } from "../base/names.js";
import { isDenial } from "../files/disk.js";
import type { FileReplies } from "../files/file-replies.js";
import { allowsWrite, isConditional } from "../http/conditional.js";
import type { Handler, Outcome } from "../http/handler.js";
import { mediaType } from "../http/headers.js";
import { type FilePart, readMultipart } from "../http/multipart.js";
import { HttpError } from "../http/problem.js";
import { jsonReply, type Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { readBody, saveChunks, storageError } from "../http/request-body.js";
import { isUnder } from "../http/target.js";
import type { Resolver } from "../site/resolve.js";
import { type Destination, destinationOf, type WriteRules } from "./destination.js";
import { clearLeftovers, discard, flush, publish, stagingPath } from "./staging.js";

export interface UploadSettings extends WriteRules {
  readonly resolve: Resolver;
  readonly files: FileReplies;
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
  if (errorCode(error) === "ENOENT") return new HttpError(409, "The folder does not exist on the server's disk.");
  return storageError(error);
}

/** The rules are asked again, since hours may have passed, and for every file before any is published. */
async function commit(staged: readonly Staged[], rules: WriteRules): Promise<Destination[]> {
  const moves = staged.map(({ urlPath, path }): [string, Destination] => [path, destinationOf(urlPath, rules)]);
  const folders = new Set(moves.map(([path, destination]): string => publish(path, destination, rules.overwrite)));
  // Not every system can flush a folder, and the files themselves are safe by now.
  for (const folder of folders) await flush(folder, "r").catch(ignore);
  return moves.map(([, destination]): Destination => destination);
}

class Uploads {
  readonly #settings: UploadSettings;
  readonly #sweptAt = new BoundedMap<number>(REMEMBERED_SWEEPS);

  constructor(settings: UploadSettings) {
    this.#settings = settings;
    void this.#sweep(settings.tree.root);
  }

  async put(request: Request): Promise<Reply> {
    const { headers, path } = request;
    // RFC 9110 section 14.5: a piece must not be mistaken for the whole.
    if (headers["content-range"]) throw new HttpError(400, "Partial uploads are not supported. Send the whole file.");
    await this.#checkPreconditions(request);
    const staged = await this.#stage(path, this.#body(request));
    try {
      await this.#checkPreconditions(request);
      const overwrite = this.#settings.overwrite && headers["if-none-match"] !== "*";
      const [destination] = await commit([staged], { ...this.#settings, overwrite });
      return { status: destination?.existing ? 204 : 201, headers: { Location: request.urlFor(path) } };
    } finally {
      discard(staged.path);
    }
  }

  async post(request: Request): Promise<Reply> {
    const type = request.headers["content-type"] ?? "";
    if (mediaType(type) !== "multipart/form-data") throw new HttpError(415, "Send files as multipart/form-data.");
    const folder = request.path.replace(/\/?$/, "/");
    const staged: Staged[] = [];
    const file = async ({ name, content }: FilePart): Promise<void> => {
      const urlPath = folder + name;
      const clashes = (earlier: Staged): boolean =>
        isUnder(earlier.urlPath, urlPath) || isUnder(urlPath, earlier.urlPath);
      if (staged.some(clashes)) throw new HttpError(409, `"${name}" clashes with another name in the form.`);
      staged.push(await this.#stage(urlPath, content));
    };
    try {
      await readMultipart(type, this.#body(request), { field: ignore, file });
      if (staged.length === 0) throw new HttpError(400, "The form holds no file. Choose one first.");
      await commit(staged, this.#settings);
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

  async #checkPreconditions({ headers, path, lifetime }: Request): Promise<void> {
    const { existing } = destinationOf(path, this.#settings);
    if (!isConditional(headers)) return;
    const current = existing && (await this.#settings.files.replyFor(existing, lifetime));
    if (!allowsWrite(headers, current)) throw new HttpError(412, "The file is not as the request expects.");
  }

  async #sweep(folder: string): Promise<void> {
    if (Date.now() - (this.#sweptAt.get(folder) ?? 0) < SWEEP_INTERVAL_MILLISECONDS) return;
    this.#sweptAt.set(folder, Date.now());
    await clearLeftovers(folder);
  }
}
