import type { X509Certificate } from "node:crypto";
import { Socket } from "node:net";
import { createSecureContext, type SecureContextOptions, TLSSocket } from "node:tls";
import { reasonOf, SetupError } from "../../base/errors.js";
import type { TlsFile } from "./formats.js";
import { passwordError, readPasswords } from "./private-key.js";

/** A certificate with its key, in the form that node:tls takes. */
export interface Identity {
  readonly secrets: SecureContextOptions;
  readonly certificate: X509Certificate;
  readonly isLocked: boolean;
}

export function openPfx({ path, bytes: pfx }: TlsFile, passwordPath: string | undefined): Identity {
  for (const passphrase of readPasswords(passwordPath)) {
    try {
      const secrets = { pfx, passphrase };
      return { secrets, certificate: certificateOf(secrets), isLocked: passphrase !== "" };
    } catch (error) {
      if (reasonOf(error).includes("mac verify")) continue;
      const fix = "if it is whole, convert it with: openssl pkcs12 -legacy -nodes -in FILE -out cert.pem";
      throw new SetupError(`cannot open the PFX file ${path}: ${reasonOf(error)}; ${fix}`, error);
    }
  }
  throw passwordError(path, passwordPath);
}

/** Node shows what is in a PFX only through a socket, which need not be connected. */
function certificateOf(secrets: SecureContextOptions): X509Certificate {
  const socket = new TLSSocket(new Socket(), { secureContext: createSecureContext(secrets) });
  const certificate = socket.getX509Certificate();
  socket.destroy();
  if (!certificate) throw new Error("it holds no certificate");
  return certificate;
}
