import { fieldToText } from "../http/headers.js";

export interface Credentials {
  /** The Authorization header that they came in. */
  readonly header: string;
  /** In composed Unicode form. */
  readonly name: string;
  readonly password: string | undefined;
}

/** Reads a Basic Authorization header (RFC 7617). Undefined for any other scheme. */
export function credentialsIn(header: string): Credentials | undefined {
  const token = /^Basic +(\S+)$/i.exec(header)?.[1];
  if (token === undefined) return undefined;
  const text = fieldToText(Buffer.from(token, "base64").toString("latin1"));
  const colon = text.indexOf(":");
  if (colon < 0) return { header, name: text.normalize("NFC"), password: undefined };
  return { header, name: text.slice(0, colon).normalize("NFC"), password: text.slice(colon + 1) };
}
