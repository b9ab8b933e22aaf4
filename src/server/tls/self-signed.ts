// The certificate that --https makes for itself, and where it is kept.
import { createPrivateKey, generateKeyPairSync, type KeyObject, randomBytes, X509Certificate } from "node:crypto";
import { linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { isIP } from "node:net";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { attempt, errorCode, reasonOf, SetupError } from "../../base/errors.js";
import { lazyModule } from "../../base/lazy.js";
import { machineAddresses, machineNames } from "../../base/machine.js";

const forge = lazyModule<typeof import("node-forge")>("node-forge");

const DAY = 24 * 60 * 60 * 1000;
/** Browsers refuse certificates that last over 398 days. */
const VALID_DAYS = 396;
const RENEW_DAYS_EARLY = 14;
const NAME_TYPE = { dns: 2, ip: 7 };

function dataFolder(): string {
  const { XDG_DATA_HOME, LOCALAPPDATA } = process.env;
  if (XDG_DATA_HOME && isAbsolute(XDG_DATA_HOME)) return XDG_DATA_HOME;
  if (process.platform === "win32" && LOCALAPPDATA) return LOCALAPPDATA;
  return join(homedir(), process.platform === "darwin" ? "Library/Application Support" : ".local/share");
}

/** The key outlives each certificate, so two servers that renew at once still leave a matching pair. */
export function ensureSelfSigned(extraNames: readonly string[]): { certificatePath: string; keyPath: string } {
  const folder = join(dataFolder(), "serve-dir");
  const [certificatePath, keyPath] = [join(folder, "certificate.pem"), join(folder, "key.pem")];
  const wanted = ["localhost", "127.0.0.1", "::1", ...machineNames(), ...machineAddresses(), ...extraNames];
  const names = [...new Set(wanted)].filter(
    (name: string): boolean => isIP(name) > 0 || /^[a-z\d][a-z\d.-]*$/i.test(name),
  );
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const key = ensureKey(keyPath);
    if (!isGood(certificatePath, key, names)) store(certificatePath, issue(key, names), 0o644, renameSync);
  } catch (error) {
    const fix = "set XDG_DATA_HOME to a folder that you can write, or give --tls-cert";
    throw new SetupError(`cannot keep a certificate in ${folder}: ${reasonOf(error)}; ${fix}`, error);
  }
  return { certificatePath, keyPath };
}

function ensureKey(path: string): KeyObject {
  const read = (): KeyObject => createPrivateKey(readFileSync(path));
  try {
    return read();
  } catch (error) {
    const pem = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ type: "pkcs8", format: "pem" });
    store(path, pem, 0o600, errorCode(error) === "ENOENT" ? claim : renameSync);
    return read();
  }
}

/** If another server has just made a key, that one stands. */
function claim(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch (error) {
    if (errorCode(error) !== "EEXIST") renameSync(from, to);
  }
}

function store(path: string, content: string | Buffer, mode: number, move: (from: string, to: string) => void): void {
  const draft = `${path}.${process.pid}`;
  try {
    writeFileSync(draft, content, { mode });
    move(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

function isGood(path: string, key: KeyObject, names: readonly string[]): boolean {
  const certificate = attempt((): X509Certificate => new X509Certificate(readFileSync(path)));
  if (!certificate?.checkPrivateKey(key) || Date.parse(certificate.validFrom) > Date.now()) return false;
  if (Date.parse(certificate.validTo) < Date.now() + RENEW_DAYS_EARLY * DAY) return false;
  return names.every((name: string): unknown => (isIP(name) ? certificate.checkIP(name) : certificate.checkHost(name)));
}

function issue(key: KeyObject, names: readonly string[]): string {
  const { pki, md } = forge();
  const signer = pki.privateKeyFromPem(key.export({ type: "pkcs1", format: "pem" }).toString());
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
