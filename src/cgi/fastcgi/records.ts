// The wire format of FastCGI 1.0.

export const RECORD = { begin: 1, end: 3, params: 4, stdin: 5, stdout: 6, stderr: 7 } as const;

export interface FastCgiRecord {
  readonly version: number;
  readonly type: number;
  readonly content: Buffer;
}

const HEADER_SIZE = 8;
const MAX_CONTENT = 0xffff;
/** Each request has a connection to itself. */
const REQUEST_ID = 1;
const RESPONDER_ROLE = 1;

export function encodeRecord(type: number, content: Buffer = Buffer.alloc(0)): Buffer {
  const header = Buffer.of(1, type, 0, REQUEST_ID, content.length >> 8, content.length & 0xff, 0, 0);
  return Buffer.concat([header, content]);
}

export function* encodeStream(type: number, content: Buffer): Generator<Buffer> {
  for (let at = 0; at < content.length; at += MAX_CONTENT)
    yield encodeRecord(type, content.subarray(at, at + MAX_CONTENT));
}

/** Everything that comes before the body. Each pair has its own record, since php-fpm cannot join a split one. */
export function encodeOpening(params: Readonly<Record<string, string>>): Buffer {
  const pairs = Object.entries(params).flatMap((pair: [string, string]): Buffer[] => {
    const texts = pair.map((text: string): Buffer => Buffer.from(text));
    return [...encodeStream(RECORD.params, Buffer.concat([...texts.map(encodeLength), ...texts]))];
  });
  const begin = encodeRecord(RECORD.begin, Buffer.of(0, RESPONDER_ROLE, 0, 0, 0, 0, 0, 0));
  return Buffer.concat([begin, ...pairs, encodeRecord(RECORD.params)]);
}

function encodeLength({ length }: Buffer): Buffer {
  return length < 0x80 ? Buffer.of(length) : Buffer.of(0x80 | (length >> 24), length >> 16, length >> 8, length);
}

/** Holds at most one unfinished record. */
export class RecordParser {
  #pending: Buffer = Buffer.alloc(0);

  push(chunk: Buffer): FastCgiRecord[] {
    const records: FastCgiRecord[] = [];
    let bytes = this.#pending.length > 0 ? Buffer.concat([this.#pending, chunk]) : chunk;
    while (bytes.length >= HEADER_SIZE) {
      const contentEnd = HEADER_SIZE + bytes.readUInt16BE(4);
      const end = contentEnd + bytes.readUInt8(6);
      if (bytes.length < end) break;
      const content = bytes.subarray(HEADER_SIZE, contentEnd);
      records.push({ version: bytes.readUInt8(0), type: bytes.readUInt8(1), content });
      bytes = bytes.subarray(end);
    }
    this.#pending = bytes;
    return records;
  }
}
