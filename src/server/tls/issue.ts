// Makes a certificate, which Node cannot. The build bundles only these modules of node-forge.
import "node-forge/lib/sha256.js";
import "node-forge/lib/x509.js";
import { type KeyObject, randomBytes } from "node:crypto";
import { isIP } from "node:net";
import forge from "node-forge/lib/forge.js";
import { DAY } from "./validity.js";

/** Browsers refuse certificates that last over 398 days. */
const VALID_DAYS = 396;
const NAME_TYPE = { dns: 2, ip: 7 };

export function issue(key: KeyObject, names: readonly string[]): string {
  const { asn1, pki, md } = forge;
  const signer = pki.privateKeyFromAsn1(asn1.fromDer(key.export({ type: "pkcs1", format: "der" }).toString("latin1")));
  const certificate = pki.createCertificate();
  const subject = [{ name: "commonName", value: "serve-dir" }];
  const altNames = names.map((name: string): object => {
    return isIP(name) ? { type: NAME_TYPE.ip, ip: name } : { type: NAME_TYPE.dns, value: name };
  });
  certificate.publicKey = pki.setRsaPublicKey(signer.n, signer.e);
  certificate.serialNumber = `01${randomBytes(15).toString("hex")}`;
  certificate.validity.notBefore = new Date(Date.now() - DAY);
  certificate.validity.notAfter = new Date(Date.now() + VALID_DAYS * DAY);
  certificate.setSubject(subject);
  certificate.setIssuer(subject);
  certificate.setExtensions([
    // Whoever trusts this certificate must not thereby trust it to vouch for other sites.
    { name: "basicConstraints", cA: false, critical: true },
    { name: "extKeyUsage", serverAuth: true },
    { name: "subjectKeyIdentifier" },
    { name: "subjectAltName", altNames },
  ]);
  certificate.sign(signer, md.sha256.create());
  return pki.certificateToPem(certificate);
}
