import { generateKeyPairSync, randomBytes, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:tls";
import forge from "node-forge";

const { asn1, md, pkcs12, pki } = forge;
const DAY = 86_400_000;

const newKey = () =>
  generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ type: "pkcs8", format: "pem" });

/** By default, exactly the form of the certificate.pem and key.pem that version 0.1.0 saved. */
export function makePair({ name = "serve-dir", key = newKey(), issuer, cA = false, days = 396, hosts = [] } = {}) {
  const own = pki.privateKeyFromPem(key);
  const certificate = pki.createCertificate();
  const altNames = ["localhost", "127.0.0.1", "::1", ...hosts].map((host) =>
    /^[\d.]+$|:/.test(host) ? { type: 7, ip: host } : { type: 2, value: host },
  );
  certificate.publicKey = pki.setRsaPublicKey(own.n, own.e);
  certificate.serialNumber = `01${randomBytes(15).toString("hex")}`;
  certificate.validity.notBefore = new Date(Date.now() + (days - 397) * DAY);
  certificate.validity.notAfter = new Date(Date.now() + days * DAY);
  certificate.setSubject([{ name: "commonName", value: name }]);
  certificate.setIssuer([{ name: "commonName", value: issuer?.name ?? name }]);
  certificate.setExtensions([
    { name: "basicConstraints", cA, critical: true },
    { name: "extKeyUsage", serverAuth: true },
    { name: "subjectKeyIdentifier" },
    { name: "subjectAltName", altNames },
  ]);
  certificate.sign(issuer ? pki.privateKeyFromPem(issuer.key) : own, md.sha256.create());
  const cert = pki.certificateToPem(certificate);
  return { name, key, cert, fingerprint: new X509Certificate(cert).fingerprint256 };
}

export function toPfx(key, certs, password) {
  const parsed = certs.map((cert) => pki.certificateFromPem(cert));
  const pfx = pkcs12.toPkcs12Asn1(pki.privateKeyFromPem(key), parsed, password, { algorithm: "3des" });
  return Buffer.from(asn1.toDer(pfx).getBytes(), "latin1");
}

/** The fingerprint that a new connection is shown. With `ca`, the chain must lead to it. */
export async function shownBy({ port }, ca) {
  const socket = connect({ port, host: "127.0.0.1", ca, rejectUnauthorized: ca !== undefined });
  await once(socket, "secureConnect");
  const { fingerprint256 } = socket.getPeerCertificate();
  socket.destroy();
  return fingerprint256;
}
