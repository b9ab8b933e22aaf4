import { inflateRawSync } from "node:zlib";

/** Reads the entries of a small zip from its central directory, as `{ name: text }`. */
export function readZip(zip) {
  const entries = {};
  const end = zip.lastIndexOf("PK\x05\x06", -1, "latin1");
  for (let at = zip.readUInt32LE(end + 16); zip.readUInt32LE(at) === 0x02014b50; ) {
    const [nameLength, extraLength] = [zip.readUInt16LE(at + 28), zip.readUInt16LE(at + 30)];
    const header = zip.readUInt32LE(at + 42);
    const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
    const packed = zip.subarray(start, start + zip.readUInt32LE(at + 20));
    const content = String(zip.readUInt16LE(at + 10) === 8 ? inflateRawSync(packed) : packed);
    entries[zip.toString("utf8", at + 46, at + 46 + nameLength)] = content;
    at += 46 + nameLength + extraLength;
  }
  return entries;
}
