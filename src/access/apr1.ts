import { createHash } from "node:crypto";

const ALPHABET = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const OUTPUT_ORDER = [[0, 6, 12], [1, 7, 13], [2, 8, 14], [3, 9, 15], [4, 10, 5], [11]];
const ROUNDS = 1000;

type Part = string | Buffer;

/** Apache's variant of MD5-crypt, which is what htpasswd makes by default. */
export function apr1(password: string, salt: string): string {
  const secret = Buffer.from(password);
  const parts: Part[] = [secret, "$apr1$", salt, Buffer.alloc(secret.length, md5([secret, salt, secret]))];
  for (let bits = secret.length; bits > 0; bits >>= 1) parts.push(bits & 1 ? "\0" : secret.subarray(0, 1));
  let sum = md5(parts);
  for (let round = 0; round < ROUNDS; round++) {
    const [first, last] = round % 2 ? [secret, sum] : [sum, secret];
    sum = md5([first, round % 3 ? salt : "", round % 7 ? secret : "", last]);
  }
  return `$apr1$${salt}$${OUTPUT_ORDER.map((places): string => encode(sum, places)).join("")}`;
}

function md5(parts: readonly Part[]): Buffer {
  const hash = createHash("md5");
  for (const part of parts) hash.update(part);
  return hash.digest();
}

function encode(sum: Buffer, places: readonly number[]): string {
  const value = places.reduce((bits, place): number => (bits << 8) | sum.readUInt8(place), 0);
  return Array.from({ length: places.length + 1 }, (_, digit): string =>
    ALPHABET.charAt((value >> (6 * digit)) & 63),
  ).join("");
}
