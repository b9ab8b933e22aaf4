// Streams a zip. It reads only as fast as the client takes it, and each entry costs the same however many there are.
import { KIB } from "../base/size.js";
import { Pacer } from "../base/wait.js";
import { type Opened, readAndClose } from "../files/open.js";
import {
  BLOCK_HEADER_SIZE,
  BLOCK_SIZE,
  centralHeader,
  crc32,
  dataDescriptor,
  endRecords,
  localHeader,
  writeBlockHeader,
  type ZipEntry,
} from "./zip-format.js";

/** A folder has no content, and its name ends in a slash. The writer closes a file. */
export interface ZipMember {
  readonly name: string;
  readonly modified: number;
  readonly content?: Opened;
}

/** A zip ends with a table of its entries, which has to be held until then. */
const MAX_ENTRIES = 500_000;
/** Files up to this size are read whole, and small pieces are sent in batches of it. */
const BATCH_SIZE = 256 * KIB;
const BLOCKS_AT_ONCE = 8;
const FOLDER_MODE = 0o40755;

/** Small pieces, joined so that neither sending nor holding them costs much for each. */
class Batches {
  /** Of everything ever added. */
  size = 0;
  readonly full: Buffer[] = [];
  #pieces: Buffer[] = [];
  #sealedAt = 0;

  add(piece: Buffer): void {
    this.#pieces.push(piece);
    this.size += piece.length;
    if (this.size - this.#sealedAt >= BATCH_SIZE) this.#seal();
  }

  takeAll(): Buffer[] {
    this.#seal();
    return this.full.splice(0);
  }

  #seal(): void {
    if (this.#pieces.length > 0) this.full.push(Buffer.concat(this.#pieces.splice(0)));
    this.#sealedAt = this.size;
  }
}

/** Each chunk is good only until the next is asked for. */
export async function* zipChunks(members: AsyncIterable<ZipMember>): AsyncGenerator<Buffer> {
  const [output, table, pacer] = [new Batches(), new Batches(), new Pacer()];
  let count = 0;
  for await (const member of members) {
    try {
      if (++count > MAX_ENTRIES) throw new Error(`a zip holds at most ${MAX_ENTRIES} entries; zip a smaller folder`);
      const [entry, offset, { content }] = [entryOf(member), output.size, member];
      if (content && entry.isStreamed) table.add(centralHeader(entry, yield* streamed(entry, content, output), offset));
      else table.add(addWhole(entry, content, output));
    } finally {
      member.content?.file.close();
    }
    if (output.full.length > 0) yield* output.takeAll();
    await pacer.breathe();
  }
  yield* [...output.takeAll(), ...table.takeAll(), endRecords(count, output.size, table.size)];
}

function entryOf({ name, modified, content }: ZipMember): ZipEntry {
  const { size = 0, mode = FOLDER_MODE } = content?.stats ?? {};
  return { name, modified, size, mode, isStreamed: size > BATCH_SIZE };
}

/** Gives its record for the table. */
function addWhole(expected: ZipEntry, content: Opened | undefined, output: Batches): Buffer {
  const bytes = content ? readAndClose(content) : Buffer.alloc(0);
  const [entry, checksum, offset] = [{ ...expected, size: bytes.length }, crc32(bytes), output.size];
  output.add(localHeader(entry, checksum));
  output.add(bytes);
  return centralHeader(entry, checksum, offset);
}

/** Returns the checksum. */
async function* streamed(entry: ZipEntry, { file }: Opened, output: Batches): AsyncGenerator<Buffer, number> {
  output.add(localHeader(entry, 0));
  yield* output.takeAll();
  const buffer = Buffer.allocUnsafe(BLOCKS_AT_ONCE * (BLOCK_HEADER_SIZE + BLOCK_SIZE));
  const space = buffer.subarray(BLOCKS_AT_ONCE * BLOCK_HEADER_SIZE);
  let checksum = 0;
  for (let done = 0; done < entry.size; ) {
    const bytes = space.subarray(0, entry.size - done);
    for (let at = 0; at < bytes.length; ) at += (await file.read(bytes.subarray(at), done + at)).length;
    checksum = crc32(bytes, checksum);
    done += bytes.length;
    const blocks = intoBlocks(bytes, buffer, done === entry.size);
    output.size += blocks.length;
    yield blocks;
  }
  output.add(dataDescriptor(entry, checksum));
  return checksum;
}

/** `bytes` lies at the end of `buffer`, and moves forward block by block to make room for the headers. */
function intoBlocks(bytes: Buffer, buffer: Buffer, isLast: boolean): Buffer {
  let end = 0;
  for (let start = 0; start < bytes.length; start += BLOCK_SIZE) {
    const block = bytes.subarray(start, start + BLOCK_SIZE);
    writeBlockHeader(buffer, end, block.length, isLast && start + block.length === bytes.length);
    end += BLOCK_HEADER_SIZE + block.copy(buffer, end + BLOCK_HEADER_SIZE);
  }
  return buffer.subarray(0, end);
}
