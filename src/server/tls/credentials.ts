import { createSecureContext, type SecureContextOptions } from "node:tls";
import { reasonOf, SetupError } from "../../base/errors.js";
import type { Settings } from "../options/declarations.js";
import { inChainOrder, readCertificates } from "./chain.js";
import { readTlsFile, type TlsFile, wrongFile } from "./formats.js";
import { type Identity, openPfx } from "./pfx.js";
import { isLocked, readKey } from "./private-key.js";
import type { Validity } from "./validity.js";

export interface Credentials extends Validity {
  readonly secrets: SecureContextOptions;
  readonly isLocked: boolean;
  readonly certificatePath: string;
  readonly keyPath: string;
  readonly fingerprint: string;
}

export async function loadCredentials(settings: Settings): Promise<Credentials> {
  const { tlsCert, tlsKey, tlsPasswordFile, bind, allowHost } = settings;
  if (tlsCert) return readCredentials(tlsCert, tlsKey ?? tlsCert, tlsPasswordFile);
  const { ensureSelfSigned } = await import("./self-signed.js");
  const { certificatePath, keyPath } = await ensureSelfSigned([bind ?? "", ...allowHost]);
  return readCredentials(certificatePath, keyPath, undefined);
}

function readCredentials(certificatePath: string, keyPath: string, passwordPath: string | undefined): Credentials {
  const file = readTlsFile(certificatePath, "certificate file");
  if (file.format === "pfx" && keyPath !== certificatePath) throw wrongFile(file, "holds its own key");
  const { certificate, ...identity } =
    file.format === "pfx" ? openPfx(file, passwordPath) : openPair(file, keyPath, passwordPath);
  const { fingerprint256: fingerprint, validFrom, validTo } = certificate;
  return { ...identity, certificatePath, keyPath, fingerprint, validFrom, validTo };
}

function openPair(file: TlsFile, keyPath: string, passwordPath: string | undefined): Identity {
  const certificates = readCertificates(file);
  // A pipe can be read only once.
  const keyFile = keyPath === file.path ? file : readTlsFile(keyPath, "key file");
  const key = readKey(keyFile, passwordPath);
  const chain = inChainOrder(certificates, key);
  const [certificate] = chain;
  if (!certificate) {
    throw new SetupError(`the key in ${keyPath} does not match the certificate ${file.path}; check --tls-key`);
  }
  const secrets = { cert: chain.join(""), key: key.export({ type: "pkcs8", format: "pem" }) };
  try {
    createSecureContext(secrets);
  } catch (error) {
    throw new SetupError(`cannot use the certificate ${file.path}: ${reasonOf(error)}; make a new one`, error);
  }
  return { secrets, certificate, isLocked: isLocked(keyFile) };
}
