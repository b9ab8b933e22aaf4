import { createPrivateKey, X509Certificate } from "node:crypto";
import { renameSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { machineAddresses, machineNames } from "../../src/base/machine";
import { namesIn, withEarlierNames } from "../../src/server/tls/names";
import { folder, link, write } from "../support/folder";
import { lacks } from "../support/needs";
import { eventually } from "../support/process";
import { cli, start } from "../support/server";
import { makePair, shownBy, toPfx } from "./certificates";

const authority = makePair({ name: "root", cA: true });
const middle = makePair({ name: "middle", cA: true, issuer: authority });
const leaf = makePair({ issuer: middle });
const other = makePair();

describe("a certificate file", () => {
  const derKey = (options) => createPrivateKey(leaf.key).export({ type: "pkcs8", format: "der", ...options });
  const pfx = toPfx(leaf.key, [leaf.cert, middle.cert], "secret");
  const root = folder({
    key: leaf.key,
    password: "secret\r\n",
    wrong: "no",
    empty: "",
    reversed: other.cert.replace(/^/gm, "# ") + ["", authority.cert, middle.cert, leaf.cert].join("\n"),
    joined: [middle.cert, leaf.key, leaf.cert, middle.cert].map((pem) => pem.trim()).join(""),
    latin1: Buffer.from(`friendlyName: caf\xe9\n${leaf.cert}${middle.cert}`, "latin1"),
    utf16: Buffer.from(`\ufeff${leaf.cert}${middle.cert}${leaf.key}`, "utf16le"),
    pfx,
    cutPfx: pfx.subarray(0, 900),
    cut: leaf.cert + middle.cert.slice(0, 300),
    der: new X509Certificate(leaf.cert).raw,
    derKey: derKey({ type: "pkcs1" }),
    lockedDerKey: derKey({ cipher: "aes-256-cbc", passphrase: "secret" }),
    p7b: "-----BEGIN PKCS7-----\nAAAA\n-----END PKCS7-----\n",
    csr: "-----BEGIN CERTIFICATE REQUEST-----\nAAAA\n-----END CERTIFICATE REQUEST-----\n",
    jks: Buffer.from("feedfeed00000002", "hex"),
  });

  test.each([
    ["reversed --tls-key key", authority.cert],
    ["joined", authority.cert],
    ["latin1 --tls-key key", authority.cert],
    ["utf16", authority.cert],
    ["pfx --tls-password-file password --workers 2", authority.cert],
    ["der --tls-key derKey", undefined],
    ["der --tls-key lockedDerKey --tls-password-file password", undefined],
  ])("is read: %s", async (flags, ca) => {
    const server = await start(root, ["--tls-cert", ...flags.split(" ")]);
    expect(await shownBy(server, ca)).toBe(leaf.fingerprint);
    expect(await server.stop()).toMatchObject({ stdout: expect.stringContaining(leaf.fingerprint), stderr: "" });
  });

  test.each([
    ["pfx", /needs a password/],
    ["pfx --tls-password-file wrong", /password .* is wrong/],
    ["pfx --tls-key key", /is a PFX file.*leave out --tls-key/],
    ["cutPfx", /cannot open the PFX.*openssl pkcs12/],
    ["der", /no DER private key.*--tls-key/],
    ["der --tls-key lockedDerKey", /needs a password/],
    ["cut --tls-key key", /cut short/],
    ["key --tls-key reversed", /a key and no certificate/],
    ["p7b", /PKCS #7.*openssl pkcs7/],
    ["csr", /request for a certificate/],
    ["jks", /Java keystore.*keytool/],
    ["empty", /is empty/],
  ])("is named for what it is: %s", async (flags, message) => {
    const { status, stderr } = await cli(["0", "--tls-cert", ...flags.split(" ")], { cwd: root });
    expect([status, stderr.split("\n")]).toEqual([1, [expect.stringMatching(message), ""]]);
  });
});

describe("renewal", () => {
  test.each(["1", "2"])("with %s workers, waits for a whole pair", async (workers) => {
    const flags = ["--tls-cert", "cert", "--tls-key", "key", "--workers", workers];
    const server = await start({ cert: other.cert, key: other.key }, flags);
    const shown = async () => new Set([await shownBy(server), await shownBy(server)]);
    write(server.root, { cert: leaf.cert + middle.cert.slice(0, 300) });
    await server.logged(/keeping the last good.*cut short/);
    write(server.root, { cert: leaf.cert + middle.cert });
    await server.logged(/keeping the last good.*does not match/);
    expect(await shown()).toEqual(new Set([other.fingerprint]));
    write(server.root, { key: leaf.key });
    await eventually(async () => expect(await shown()).toEqual(new Set([leaf.fingerprint])));
  });

  test.skipIf(lacks("symlinks"))("warns of an expired certificate, and follows a link that is swapped", async () => {
    const expired = makePair({ key: other.key, days: -1 });
    const files = { old: expired.cert + other.key, new: other.cert + other.key, live: link("old"), next: link("new") };
    const server = await start(files, ["--tls-cert", "live"]);
    await server.logged(/certificate .*live expired on .*renew it/);
    renameSync(join(server.root, "next"), join(server.root, "live"));
    await server.logged(/now using the renewed/);
    expect(await shownBy(server)).toBe(other.fingerprint);
  });
});

describe("the self-signed certificate", () => {
  const startIn = (home, ...hosts) =>
    start({}, ["--https", ...hosts.flatMap((host) => ["--allow-host", host])], { env: { XDG_DATA_HOME: home } });

  test("that version 0.1.0 saved is used as it is, and its key and names outlive it", async () => {
    const saved = makePair({ key: other.key, hosts: [...machineNames(), ...machineAddresses(), "old.test"] });
    const home = folder({ "serve-dir/certificate.pem": saved.cert, "serve-dir/key.pem": saved.key });
    expect(await shownBy(await startIn(home), saved.cert)).toBe(saved.fingerprint);
    const renewed = new X509Certificate((await startIn(home, "new.test")).ca);
    expect(renewed.checkPrivateKey(createPrivateKey(saved.key))).toBe(true);
    expect(namesIn(renewed)).toEqual(expect.arrayContaining(["old.test", "new.test"]));
  });

  test("has wildcards, and stays the same between two projects", async () => {
    const home = folder();
    await startIn(home, "*.one.test");
    const { ca } = await startIn(home, ".two.test");
    const hosts = ["a.one.test", "two.test", "a.two.test"];
    expect(hosts.filter((host) => new X509Certificate(ca).checkHost(host))).toEqual(hosts);
    expect((await startIn(home, "*.one.test")).ca).toEqual(ca);
  });

  test("keeps 100 earlier names, ahead of addresses", async () => {
    const earlier = Array.from({ length: 1000 }, (_, index) => `n${index}.test`);
    expect(withEarlierNames(["a"], ["192.0.2.1", ...earlier])).toEqual(["a", ...earlier.slice(0, 100)]);
  });
});
