import { createPrivateKey, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { connect } from "node:tls";
import forge from "node-forge";
import { describe, expect, test } from "vitest";
import { client } from "../support/client";
import { folder } from "../support/folder";
import { lacks } from "../support/needs";
import { cli, names, start } from "../support/server";

async function selfSigned(flags = [], home = folder()) {
  const server = await start({ a: "a" }, ["--https", ...flags], { env: { XDG_DATA_HOME: home } });
  const keyPath = join(dirname(server.certificate), "key.pem");
  return { server, home, keyPath, cert: readFileSync(server.certificate, "utf8"), key: readFileSync(keyPath, "utf8") };
}

describe("--https", async () => {
  const { server, home, keyPath, cert, key } = await selfSigned();

  test.skipIf(lacks("modes"))("keeps a private key, and announces the certificate", () => {
    expect(server.stdout).toMatch(/^Serving HTTPS on 127.0.0.1 port \d+ \(https:/);
    expect(server.stdout).toContain(new X509Certificate(cert).fingerprint256);
    expect([server.certificate, statSync(keyPath).mode & 0o777]).toEqual([
      join(home, "serve-dir/certificate.pem"),
      0o600,
    ]);
  });

  test("falls back to HTTP/1.1, and refuses TLS 1.1", async () => {
    const settings = { port: server.port, host: "127.0.0.1", servername: "localhost", ca: cert };
    const socket = connect(settings);
    socket.write("GET /a HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n");
    expect((await socket.toArray()).join("")).toMatch(/^HTTP\/1.1 200.*a$/s);
    const old = connect({ ...settings, minVersion: "TLSv1", maxVersion: "TLSv1.1", ciphers: "ALL:@SECLEVEL=0" });
    await expect(once(old, "secureConnect")).rejects.toThrow(/protocol version/);
  });

  test("redirects plain HTTP", async () => {
    expect(await client({ port: server.port }).get("/a%20b?c")).toMatchObject({
      status: 307,
      headers: { location: `${server.url}a%20b?c` },
    });
  });

  test("reuses the certificate, until a name is missing from it or it has expired", async () => {
    expect((await selfSigned([], home)).cert).toBe(cert);
    const renewed = await selfSigned(["--allow-host", "new.test"], home);
    expect(new X509Certificate(renewed.cert).checkHost("new.test")).toBe("new.test");
    const expired = forge.pki.certificateFromPem(renewed.cert);
    expired.validity.notAfter = new Date(Date.now() - 1000);
    expired.sign(forge.pki.privateKeyFromPem(key), forge.md.sha256.create());
    writeFileSync(server.certificate, forge.pki.certificateToPem(expired));
    expect(await (await selfSigned([], home)).server.text("/a")).toBe("a");
  });

  test("never serves its key", async () => {
    const inside = await start(home, ["--https"], { env: { XDG_DATA_HOME: home } });
    expect(await names(inside, "/serve-dir/")).toEqual(["certificate.pem"]);
  });

  describe("with a given certificate", async () => {
    const locked = createPrivateKey(key).export({
      type: "pkcs8",
      format: "pem",
      cipher: "aes-256-cbc",
      passphrase: "sésame",
    });
    const other = (await selfSigned()).key;
    const root = folder({ cert, locked, other, both: key + cert, password: "\ufeffsésame\r\n", wrong: "no" });

    test.each([
      ["--tls-cert both", ["both"]],
      ["--tls-cert cert --tls-key locked --tls-password-file password", ["cert", "locked", "password"]],
    ])("%s works, and hides its secrets", async (flags, secrets) => {
      const given = await start(root, flags.split(" "));
      expect(await given.status("/wrong")).toBe(200);
      for (const name of secrets) expect(await given.status(`/${name}`)).toBe(404);
    });

    test.each([
      ["--tls-cert cert", /no PEM private key.*--tls-key/],
      ["--tls-cert wrong", /no PEM certificate/],
      ["--tls-cert cert --tls-key other", /does not match/],
      ["--tls-cert cert --tls-key locked", /needs a password.*--tls-password-file/],
      ["--tls-cert cert --tls-key locked --tls-password-file wrong", /password .* is wrong/],
    ])("%s gets one line", async (flags, message) => {
      const { status, stderr } = await cli(["0", ...flags.split(" ")], { cwd: root });
      expect([status, stderr.split("\n")]).toEqual([1, [expect.stringMatching(message), ""]]);
    });
  });
});
