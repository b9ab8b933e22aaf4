import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { attempt, reasonOf, SetupError } from "../../base/errors.js";
import { readTextFile } from "../../base/text-file.js";
import type { Settings } from "../options/declarations.js";

export interface Credentials {
  readonly cert: string;
  readonly key: string;
  readonly certificatePath: string;
  readonly keyPath: string;
  readonly fingerprint: string;
}

export async function loadCredentials({
  tlsCert,
  tlsKey,
  tlsPasswordFile,
  bind,
  allowHost,
}: Settings): Promise<Credentials> {
  if (tlsCert) return readCredentials(tlsCert, tlsKey ?? tlsCert, tlsPasswordFile);
  const { ensureSelfSigned } = await import("./self-signed.js");
  const { certificatePath, keyPath } = ensureSelfSigned([bind ?? "", ...allowHost]);
  return readCredentials(certificatePath, keyPath, undefined);
}

function readCredentials(certificatePath: string, keyPath: string, passwordPath: string | undefined): Credentials {
  const cert = readTextFile(certificatePath, "certificate file");
  const certificate = attempt((): X509Certificate => new X509Certificate(cert));
  if (!certificate) throw new SetupError(`${certificatePath} holds no PEM certificate; check the path in --tls-cert`);
  const privateKey = readKey(keyPath, passwordPath);
  if (!certificate.checkPrivateKey(privateKey)) {
    throw new SetupError(`the key in ${keyPath} does not match the certificate ${certificatePath}; check --tls-key`);
  }
  const key = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw new SetupError(`cannot use the certificate ${certificatePath}: ${reasonOf(error)}; make a new one`, error);
  }
  return { cert, key, certificatePath, keyPath, fingerprint: certificate.fingerprint256 };
}

function readKey(path: string, passwordPath: string | undefined): KeyObject {
  const key = readTextFile(path, "key file");
  if (!key.includes("PRIVATE KEY"))
    throw new SetupError(`${path} holds no PEM private key; name its file with --tls-key`);
  const password = passwordPath === undefined ? "" : readTextFile(passwordPath, "password file");
  // Python trims the password, and OpenSSL takes its first line as it is.
  for (const passphrase of [password.trim(), password.replace(/\n.*/s, "")]) {
    const opened = attempt((): KeyObject => createPrivateKey({ key, passphrase }));
    if (opened) return opened;
  }
  if (!key.includes("ENCRYPTED")) throw new SetupError(`the private key in ${path} is damaged; check --tls-key`);
  if (!passwordPath) throw new SetupError(`the key in ${path} needs a password; give it with --tls-password-file`);
  throw new SetupError(`the password in ${passwordPath} is wrong for the key in ${path}; check --tls-password-file`);
}
