// Tells what a certificate or key file is by its content, since extensions such as .cer and .key say nothing.
import { SetupError } from "../../base/errors.js";
import { decodeText, readBytes, utf16Order } from "../../base/text-file.js";

export interface TlsFile {
  readonly path: string;
  readonly format: "pem" | "der" | "pfx";
  readonly bytes: Buffer;
  readonly text: string;
}

/** In hex: the start of an ASN.1 sequence, with each way to write its length. */
const SEQUENCE = "^30(?:[0-7].|80|81..|82.{4}|83.{6})";
/** A PFX begins with its version, 3 (RFC 7292), and PKCS #7 with the identifier of signed data (RFC 2315). */
const PFX_START = new RegExp(`${SEQUENCE}020103`);
const PKCS7_START = new RegExp(`${SEQUENCE}06092a864886f70d010702`);

export function readTlsFile(path: string, role: string): TlsFile {
  const bytes = readBytes(path, role);
  const start = hexStart(bytes);
  // PEM itself is ASCII, and the notes around it may be in any encoding.
  const text = (utf16Order(bytes) && decodeText(bytes)) || bytes.toString("latin1").replace(/\r\n?/g, "\n");
  const isDer = start.startsWith("30") && !text.includes("-----BEGIN");
  return { path, bytes, text, format: PFX_START.test(start) ? "pfx" : isDer ? "der" : "pem" };
}

/** The error for a file that lacks what was wanted. It says what the file is instead, where that can be told. */
export function wrongFile(file: TlsFile, otherwise: string): SetupError {
  return new SetupError(`${file.path} ${describe(file) ?? otherwise}`);
}

function describe({ bytes, text, format }: TlsFile): string | undefined {
  const start = hexStart(bytes);
  const unpack = "openssl pkcs7 -print_certs -in FILE -out cert.pem";
  if (bytes.length === 0) return "is empty; write it again";
  if (format === "pfx") return "is a PFX file; give it to --tls-cert, and leave out --tls-key";
  if (PKCS7_START.test(start)) return `is a PKCS #7 bundle; convert it with: ${unpack} -inform DER`;
  if (text.includes("BEGIN PKCS7")) return `is a PKCS #7 bundle; convert it with: ${unpack}`;
  if (text.includes("CERTIFICATE REQUEST"))
    return "is a request for a certificate; use the file that was issued for it";
  if (/BEGIN OPENSSH|^PuTTY-|^ssh-/.test(text)) return "is an SSH key; use the certificate and key made for HTTPS";
  if (!/^(feedfeed|cececece)/.test(start)) return undefined;
  return "is a Java keystore; convert it with: keytool -importkeystore -srckeystore FILE -destkeystore cert.pfx -deststoretype PKCS12";
}

function hexStart(bytes: Buffer): string {
  return bytes.toString("hex", 0, 16);
}
