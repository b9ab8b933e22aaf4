import type { Stats } from "node:fs";
import { basename } from "node:path";
import { Readable } from "node:stream";
import type { ZipFile } from "yazl";
import { ignore } from "../base/errors.js";
import { lazyModule } from "../base/lazy.js";
import { encodeName } from "../base/names.js";
import { nextEvent } from "../base/wait.js";
import { isSameFile, targetStats } from "../files/disk.js";
import { type Opened, openPlace } from "../files/open.js";
import type { FilePlace, FolderPlace } from "../files/place.js";
import type { Tree } from "../files/tree.js";
import { HttpError } from "../http/problem.js";
import { type Reply, readParts } from "../http/reply.js";
import type { Request } from "../http/request.js";
import { namesIn, visibleChild } from "./entries.js";

const yazl = lazyModule<typeof import("yazl")>("yazl");

/** A zip ends with a table of its entries, which has to be held until then. */
const MAX_ENTRIES = 500_000;

interface Member {
  readonly name: string;
  readonly place: FilePlace | FolderPlace;
}

export async function zipReply(tree: Tree, folder: FolderPlace, request: Request): Promise<Reply> {
  // A folder that cannot be read is refused while a status can still say so.
  await namesIn(tree, folder);
  const name = `${basename(folder.url) || basename(folder.path) || "files"}.zip`;
  const headers = {
    "Content-Type": "application/zip",
    "Content-Disposition": `attachment; filename="${name.replace(/[^\w .-]/g, "_")}"; filename*=UTF-8''${encodeName(name)}`,
    "Cache-Control": "no-store",
  };
  if (request.method === "HEAD") return { status: 200, headers };
  const zip = new (yazl().ZipFile)();
  const stream = (zip.outputStream as Readable).on("error", ignore);
  const fail = (error: Error): void => void stream.destroy(error);
  request.lifetime.onEnd((): void => void stream.destroy());
  zip.on("error", fail);
  fill(zip, stream, membersOf(tree, folder, "", [])).catch(fail);
  return { status: 200, headers, body: { kind: "stream", stream } };
}

async function* membersOf(tree: Tree, folder: FolderPlace, prefix: string, above: Stats[]): AsyncGenerator<Member> {
  const stats = folder.stats ?? targetStats(folder.path);
  if (stats && above.some((ancestor: Stats): boolean => isSameFile(stats, ancestor))) return;
  if (prefix) yield { name: prefix, place: folder };
  const taken = new Set<string>();
  for (const name of (await namesIn(tree, folder).catch(skipUnreadable)) ?? []) {
    const place = visibleChild(tree, folder, name);
    if (!place) continue;
    const path = prefix + zipName(name, taken);
    if (place.kind === "file") yield { name: path, place };
    else yield* membersOf(tree, place, `${path}/`, stats ? [...above, stats] : above);
  }
}

/** Unzip programs read a backslash or a drive letter as a path, and the format has no room for raw bytes. */
function zipName(name: string, taken: Set<string>): string {
  let safe = name.replace(/\\|(?<=^[a-z]):|\p{Cs}/giu, encodeName);
  while (taken.has(safe)) safe = `_${safe}`;
  taken.add(safe);
  return safe;
}

function timeOptions(name: string, stats: Stats | undefined): { mtime: Date; forceDosTimestamp: boolean } {
  return {
    // The format's times are 32-bit counts of seconds since 1970.
    mtime: new Date(Math.min(Math.max(stats?.mtimeMs ?? Date.now(), 0), (2 ** 31 - 1) * 1000)),
    // Outside a UTF-8 locale, unzip takes a non-ASCII name with the extra time field for a damaged entry.
    forceDosTimestamp: /[^ -~]/.test(name),
  };
}

/** What a visitor could not fetch is left out. Any other failure must break the download, not thin it. */
function skipUnreadable(error: unknown): undefined {
  if (error instanceof HttpError) return undefined;
  throw error;
}

async function fill(zip: ZipFile, output: Readable, members: AsyncIterable<Member>): Promise<void> {
  let count = 0;
  let content: Readable | undefined;
  output.once("close", (): void => void content?.destroy());
  for await (const { name, place } of members) {
    if (output.destroyed) return;
    if (++count > MAX_ENTRIES) throw new Error(`a zip holds at most ${MAX_ENTRIES} entries; zip a smaller folder`);
    if (place.kind === "folder") zip.addEmptyDirectory(name, timeOptions(name, place.stats));
    else content = addFile(zip, name, place);
    if (content && !content.closed) await nextEvent(content, "close");
  }
  zip.end();
}

function addFile(zip: ZipFile, name: string, place: FilePlace): Readable | undefined {
  let opened: Opened;
  try {
    opened = openPlace(place);
  } catch (error) {
    return skipUnreadable(error);
  }
  const { file, stats } = opened;
  const content = Readable.from(readParts([{ file, start: 0, length: stats.size }]), { objectMode: false });
  content.on("close", (): void => file.close()).on("error", (error: Error): boolean => zip.emit("error", error));
  // Stored as they are: what people share is mostly compressed already, and a local network outruns deflate.
  zip.addReadStream(content, name, {
    ...timeOptions(name, stats),
    mode: stats.mode,
    size: stats.size,
    compress: false,
  });
  return content;
}
