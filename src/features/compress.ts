import { pipeline, type Transform } from "node:stream";
import { constants, createBrotliCompress, createGzip } from "node:zlib";
import { BoundedMap } from "../base/bounded-map.js";
import { ignore } from "../base/errors.js";
import { KIB, MIB } from "../base/size.js";
import type { FileReplies } from "../files/file-replies.js";
import type { Tree } from "../files/tree.js";
import { changingReplies, type Outcome, type Wrapper } from "../http/handler.js";
import { mediaType, retagged, varyingBy, without } from "../http/headers.js";
import { type Body, bodyOf, collect, lengthOf, type Part, type Reply, readParts } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { heldToLength } from "../http/stream-body.js";
import { acceptedEncodings, type Encoding } from "./accept-encoding.js";

const COMPRESSIBLE =
  /^text\/|[/+](json|xml|javascript|wasm|yaml|toml|x-ndjson|x-sh|x-tar)$|^font\/(ttf|otf)$|^image\/(bmp|.*icon)$/;
const SIBLING_SUFFIX: Readonly<Record<Encoding, string>> = { br: ".br", gzip: ".gz" };
const WORTH_COMPRESSING = 256;
/** Larger files are compressed as they are sent, every time. */
const LARGEST_CACHED = 16 * MIB;
const CACHE_SIZE = 64 * MIB;
/** Brotli's default of 11 takes seconds on a bundle. This takes about as long as gzip, and is smaller. */
const BROTLI_QUALITY = 5;

export function compression(tree: Tree, files: FileReplies): Wrapper {
  const compressor = new Compressor();

  /** A precompressed file beside the original, unless the original is newer. */
  function sibling(url: string | undefined, encoding: Encoding, request: Request): Outcome {
    if (url === undefined) return undefined;
    const packed = tree.locate(url + SIBLING_SUFFIX[encoding]);
    const original = packed.kind === "file" && tree.locate(url);
    if (packed.kind !== "file" || !original || original.kind !== "file") return undefined;
    // `gzip -k` and `brotli` copy the original's time, some of them only to the second.
    const unit = packed.stats.mtimeMs % 1000 === 0 && packed.stats.ctimeMs >= original.stats.ctimeMs ? 1000 : 1;
    const isCurrent = Math.floor(packed.stats.mtimeMs / unit) >= Math.floor(original.stats.mtimeMs / unit);
    return isCurrent ? files.replyFor(packed, request.lifetime) : undefined;
  }

  async function encode(reply: Reply, body: Body, encodings: Encoding[], request: Request): Promise<Reply> {
    for (const encoding of encodings) {
      const packed = await sibling(reply.file?.url, encoding, request);
      if (packed)
        return encoded(
          { ...reply, headers: { ...reply.headers, ETag: `${packed.headers.ETag}` } },
          encoding,
          packed.body,
        );
    }
    const [encoding] = encodings;
    if (!encoding || (body.kind === "parts" && lengthOf(body.parts) < WORTH_COMPRESSING)) return reply;
    return encoded(reply, encoding, await compressor.compress(reply, body, encoding, request));
  }

  return changingReplies((reply: Reply, request: Request): Outcome => {
    if (!reply.body || !isCompressible(reply)) return reply;
    const varying = { ...reply, headers: varyingBy(reply.headers, "Accept-Encoding") };
    const encodings = request.headers.range === undefined ? acceptedEncodings(request.headers["accept-encoding"]) : [];
    return encodings.length > 0 ? encode(varying, reply.body, encodings, request) : varying;
  });
}

function isCompressible({ status, headers, body }: Reply): boolean {
  if (status === 206 || body?.kind === "raw" || body?.kind === "tunnel" || headers["Content-Encoding"]) return false;
  return COMPRESSIBLE.test(mediaType(headers["Content-Type"])) && !/no-transform/i.test(`${headers["Cache-Control"]}`);
}

function encoded(reply: Reply, encoding: Encoding, body: Body | undefined): Reply {
  const headers = { ...without(retagged(reply.headers, encoding), "Content-Length"), "Content-Encoding": encoding };
  return { ...reply, headers, body };
}

class Compressor {
  readonly #cache = new BoundedMap<Buffer>(CACHE_SIZE, (bytes: Buffer): number => bytes.length + KIB);

  async compress(reply: Reply, body: Body, encoding: Encoding, request: Request): Promise<Body> {
    if (body.kind === "stream")
      return streamed(heldToLength(body.stream, reply, request.lifetime), encoder(encoding, true), request);
    if (body.kind !== "parts") return body;
    if (lengthOf(body.parts) > LARGEST_CACHED)
      return streamed(readParts(body.parts), encoder(encoding, false), request);
    const key = reply.file && `${encoding} ${reply.headers.ETag} ${reply.file.version}`;
    const known = key === undefined ? undefined : this.#cache.get(key);
    const bytes = known ?? (await compressWhole(body.parts, encoding));
    if (key !== undefined && !known) this.#cache.set(key, bytes);
    return bodyOf(bytes);
  }
}

/** A live encoder sends on each chunk as it comes, where it would otherwise wait for more. */
function encoder(encoding: Encoding, isLive: boolean): Transform {
  if (encoding === "gzip") return createGzip(isLive ? { flush: constants.Z_SYNC_FLUSH } : {});
  const params = { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY, [constants.BROTLI_PARAM_LGWIN]: 19 };
  return createBrotliCompress({ params, ...(isLive && { flush: constants.BROTLI_OPERATION_FLUSH }) });
}

function compressWhole(parts: readonly Part[], encoding: Encoding): Promise<Buffer> {
  return collect(pipeline(readParts(parts), encoder(encoding, false), ignore));
}

function streamed(source: AsyncIterable<Uint8Array>, output: Transform, { lifetime }: Request): Body {
  lifetime.onEnd((): void => void output.destroy());
  return { kind: "stream", stream: pipeline(source, output, ignore) };
}
