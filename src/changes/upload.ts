import { ignore } from "../base/errors.js";
import { foldName, unpackedName } from "../base/names.js";
import { Pacer } from "../base/wait.js";
import type { FileReplies } from "../files/file-replies.js";
import { allowsWrite, isConditional } from "../http/conditional.js";
import type { Handler, Outcome } from "../http/handler.js";
import { mediaType } from "../http/headers.js";
import type { FilePart } from "../http/multipart.js";
import { readMultipart } from "../http/multipart.js";
import { HttpError } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import { jsonReply } from "../http/reply.js";
import { queryOf, type Request } from "../http/request.js";
import { readBody } from "../http/request-body.js";
import type { Resolver } from "../site/resolve.js";
import { resolveForWrite } from "../site/resolve.js";
import { type ChangeGuard, checkWriteRule, destinationOf, isBlind, type WriteRules, wayTo } from "./destination.js";
import { checkNameOnDisk, writeError } from "./disk-refusals.js";
import { refuseOtherSites } from "./other-sites.js";
import type { Published, Staged } from "./publish.js";
import { FormNames, publish } from "./publish.js";
import { clearLeftovers, discard, stage } from "./staging.js";

export interface UploadSettings extends Omit<WriteRules, "visitor"> {
  readonly resolve: Resolver;
  readonly files: FileReplies;
  readonly maxUpload: number;
  /** The pages that stand for a folder. */
  readonly index: readonly string[];
  /** Other sites that may write. */
  readonly trustedOrigins: readonly string[];
  readonly guardFor?: ((request: Request) => ChangeGuard) | undefined;
}

/** Takes PUT to a file's path, and multipart POST to a folder's. */
export function uploadHandler(settings: UploadSettings): Handler {
  void clearLeftovers(settings.tree.root);
  return (request: Request): Outcome => {
    const { method, path } = request;
    if (method !== "PUT" && method !== "POST") return undefined;
    if (resolveForWrite(settings.resolve, path, request).kind === "script") return undefined;
    const rules = { ...settings, visitor: request };
    const isFolder = (): boolean =>
      isBlind(path, rules) ? path.endsWith("/") : settings.tree.locate(path, request).kind === "folder";
    if (method === "POST" && !isFolder()) return undefined;
    refuseOtherSites(request, settings.trustedOrigins);
    const upload = new Upload(request, { ...rules, guard: settings.guardFor?.(request) });
    return (method === "PUT" ? upload.put() : upload.post()).catch((error: unknown): never => {
      throw writeError(error);
    });
  };
}

/** One request's files. */
class Upload {
  readonly #request: Request;
  readonly #rules: UploadSettings & WriteRules;

  constructor(request: Request, rules: UploadSettings & WriteRules) {
    this.#request = request;
    this.#rules = rules;
  }

  async put(): Promise<Reply> {
    const request = this.#request;
    const { headers, path } = request;
    // RFC 9110 section 14.5: a piece must not be mistaken for the whole.
    if (headers["content-range"]) throw new HttpError(400, "Partial uploads are not supported. Send the whole file.");
    await this.#checkPreconditions();
    const staged = await this.#stage(path, queryOf(request).has("keep-both"), () => this.#body());
    try {
      await this.#checkPreconditions();
      const overwrite = this.#rules.overwrite && headers["if-none-match"] !== "*";
      const [saved] = await publish([staged], { ...this.#rules, overwrite });
      return {
        status: saved?.hasReplaced ? 204 : 201,
        headers: { Location: request.urlFor(this.#toldPath(staged, saved)) },
      };
    } finally {
      discard(staged.path);
    }
  }

  async post(): Promise<Reply> {
    const request = this.#request;
    const type = request.headers["content-type"] ?? "";
    const folder = request.path.replace(/\/?$/, "/");
    if (mediaType(type) !== "multipart/form-data") throw new HttpError(415, "Send files as multipart/form-data.");
    checkWriteRule(folder, this.#rules);
    await this.#rules.guard?.checkRequest();
    const saved = await this.#saveForm(type, folder);
    if (!request.headers.accept?.includes("text/html"))
      return jsonReply({ saved: saved.map((path) => request.base + path) }, 201);
    // With no listing to show them, the page says how many arrived.
    const receipt = isBlind(folder, this.#rules) ? `?sent=${saved.length}` : "";
    return { status: 303, headers: { Location: request.urlFor(folder) + receipt } };
  }

  async #saveForm(type: string, folder: string): Promise<string[]> {
    const [names, pacer] = [new FormNames(), new Pacer()];
    const staged: Staged[] = [];
    const file = async ({ name, content }: FilePart): Promise<void> => {
      const one = await this.#stage(folder + name, false, () => content);
      staged.push(names.isRepeat(one.urlPath, one.path) ? { ...one, keepsBoth: true } : one);
    };
    try {
      await readMultipart(type, this.#body(), { field: ignore, file });
      if (staged.length === 0) throw new HttpError(400, "The form holds no file. Choose one first.");
      const saved = await publish(staged, this.#rules);
      return staged.map((one, index) => this.#toldPath(one, saved[index]));
    } catch (error) {
      for (const { path } of staged) await pacer.breathe().then((): void => discard(path));
      throw error;
    }
  }

  #body(): AsyncIterable<Buffer> {
    return readBody(this.#request, { bytes: this.#rules.maxUpload, flag: "--max-upload" });
  }

  /** What can be foreseen is refused before the content is asked for. */
  async #stage(urlPath: string, wantsBoth: boolean, content: () => AsyncIterable<Buffer>): Promise<Staged> {
    const { parent, newFolders, name } = wayTo(urlPath, this.#rules);
    const blind = isBlind(urlPath, this.#rules);
    if (!blind && !wantsBoth) destinationOf(urlPath, this.#rules);
    for (const newName of [...newFolders, name]) checkNameOnDisk(parent.path, newName);
    // A stranger's page must not take the place of the listing that the owner opens.
    const pages = [...this.#rules.index, "404.html"].map(foldName);
    const isAlwaysNumbered = blind && pages.includes(unpackedName(foldName(name)));
    return { urlPath, path: await stage(parent.path, content()), keepsBoth: blind || wantsBoth, isAlwaysNumbered };
  }

  /** A number would tell someone who may not read that the name was taken. */
  #toldPath({ urlPath }: Staged, saved: Published | undefined): string {
    return !saved || (saved.urlPath !== urlPath && isBlind(urlPath, this.#rules)) ? urlPath : saved.urlPath;
  }

  async #checkPreconditions(): Promise<void> {
    const { headers, path, lifetime } = this.#request;
    await this.#rules.guard?.checkRequest();
    if (!isConditional(headers) || isBlind(path, this.#rules)) return;
    const { existing } = destinationOf(path, this.#rules);
    const current = existing && (await this.#rules.files.replyFor(existing, lifetime));
    if (!allowsWrite(headers, current)) throw new HttpError(412, "The file is not as the request expects.");
  }
}
