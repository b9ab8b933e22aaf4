import { errorCode, reasonOf } from "../base/errors.js";
import { MAX_HEADER_SIZE } from "../http/well-formed.js";

type Explanation = readonly [fault: string, fix: string];

export class UnknownCoding extends Error {}

const UNTRUSTED = /SELF_SIGNED|^UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|^CERT_UNTRUSTED|^INVALID_(CA|PURPOSE)$/;

/** Why an upstream gave no reply that we can pass on, and what to do about it. */
export function explain(error: unknown): Explanation {
  const code = errorCode(error) ?? "";
  const reason = reasonOf(error);
  if (error instanceof UnknownCoding) return [`used the transfer coding ${reason}`, "Have it use only chunked."];
  if (code === "HPE_HEADER_OVERFLOW") {
    return [`sent over ${MAX_HEADER_SIZE} bytes of headers`, "Have it send fewer or smaller ones."];
  }
  if (code.startsWith("HPE_")) {
    return [`sent something that is not valid HTTP/1: ${reason}`, "Check the scheme and port in --proxy."];
  }
  return explainTls(code, error) ?? [`gave no reply: ${reason}`, "Check that it is running, and the URL in --proxy."];
}

function explainTls(code: string, error: unknown): Explanation | undefined {
  const text = error instanceof Error ? error.message : "";
  if (UNTRUSTED.test(code)) {
    return [
      `has a certificate that is not trusted: ${text.replace(/;.*/s, "")}`,
      "To trust it, start serve-dir with NODE_EXTRA_CA_CERTS set to the PEM file of that certificate or its authority.",
    ];
  }
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return ["has a certificate for another name", `Use one of its names in --proxy. ${text}`];
  }
  if (code.includes("CERT_") && !code.startsWith("ERR_SSL")) {
    return [`has a certificate that is not valid: ${text}`, "Give it a new one, or check this machine's clock."];
  }
  if (code !== "EPROTO" && !code.startsWith("ERR_SSL")) return undefined;
  if (/wrong version number|packet length too long/.test(text))
    return ["does not speak TLS", "Use http:// in --proxy."];
  const cause = /SSL routines:[^:]*:([^:]+)/.exec(text)?.[1] ?? code;
  return [
    `refused the TLS handshake: ${cause}`,
    "It must offer TLS 1.2 or later, and not require a client certificate.",
  ];
}
