import { createPrivateKey, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { connect } from "node:tls";
import forge from "node-forge";
import { describe, expect, test } from "vitest";
import { banner } from "../../src/cli/banner";
import { plain } from "../../src/server/logging/formats";
import { resolveSettings } from "../../src/server/options/settings";
import { basic, client } from "../support/client";
import { folder, page } from "../support/folder";
import { cli, names, start, variablesIn } from "../support/server";
import { readZip } from "../support/zip";

async function selfSigned(flags = [], home = folder()) {
  const server = await start({ a: "a" }, ["--https", ...flags], { env: { XDG_DATA_HOME: home } });
  const keyPath = join(dirname(server.certificate), "key.pem");
  return { server, home, keyPath, cert: readFileSync(server.certificate, "utf8"), key: readFileSync(keyPath, "utf8") };
}

describe("--https", async () => {
  const { server, home, keyPath, cert, key } = await selfSigned();

  test("keeps a private key, and announces the certificate", () => {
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

  test("answers oversize headers with 431 over HTTP/2", async () => {
    expect(await server.status("/a", { headers: { cookie: "a".repeat(20_000) } })).toBe(431);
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

describe("--auth", () => {
  const site = { a: "a", "cgi-bin/env": page("env") };

  test("covers everything, for each account", async () => {
    const server = await start(site, "--cgi --upload --status --auth me:a:b --auth zoë:pässwörd".split(" "));
    for (const path of ["/", "/a", "/missing", "/cgi-bin/env", "/?zip", "/.serve-dir/status"]) {
      expect(await server.get(path)).toMatchObject({
        status: 401,
        headers: { "www-authenticate": expect.stringMatching(/^Basic /) },
      });
    }
    expect((await server.put("/b", "x")).status).toBe(401);
    const statuses = ["me:a:b", "zoë:pässwörd", "me:a", "zoë:a:b"].map((account) =>
      server.status("/a", { headers: basic(account) }),
    );
    expect(await Promise.all(statuses)).toEqual([200, 200, 401, 401]);
  });

  test("tells scripts the user, and keeps the password from them and from the log", async () => {
    const flags = ["--cgi", "--cgi-inherit-env", "--cgi-env", "SERVE_DIR_AUTH", "--log-level", "debug"];
    const server = await start(site, flags, { env: { SERVE_DIR_AUTH: "me:hunter2" } });
    const text = await server.text("/cgi-bin/env", { headers: basic("me:hunter2") });
    expect(variablesIn(text)).toMatchObject({ AUTH_TYPE: "Basic", REMOTE_USER: "me" });
    await server.get("http://me:hunter2@localhost/a");
    const { stdout, stderr } = await server.stop();
    expect(text + stdout + stderr).not.toMatch(/hunter2|bWU6aHVudGVyMg/);
  });

  test("makes repeated failures wait, and turns away a flood", async () => {
    const server = await start(site, ["--auth", "me:right"]);
    const guesses = Array.from({ length: 30 }, (_, guess) =>
      server.status("/a", { headers: basic(`me:${guess}`) }).catch(String),
    );
    const isTurnedAway = async (guess) => ((await guess) === 429 ? true : Promise.reject());
    expect(await Promise.any(guesses.map(isTurnedAway))).toBe(true);
    await server.stop("SIGKILL");
  });
});

test("a zip has its folder's name, and names that unzip safely", async () => {
  const server = await start({ "é/日本.txt": "a", "é/a\\..\\b": "b", "é/C:c": "c", "é/empty/": "" });
  utimesSync(join(server.root, "é/C:c"), new Date("1960"), new Date("1960"));
  const { headers, body } = await server.get("/%C3%A9/?zip");
  expect(headers["content-disposition"]).toContain("filename*=UTF-8''%C3%A9.zip");
  expect(readZip(body)).toEqual({ "日本.txt": "a", "a%5C..%5Cb": "b", "C%3Ac": "c", "empty/": "" });
});

describe("the banner on a network", () => {
  const bannerFor = (values, isTerminal) => {
    const blueprint = { settings: resolveSettings([{ values, folder: "" }]), isLoopbackOnly: false };
    return banner({ blueprint, endpoints: [{ address: "192.0.2.7", port: 80 }] }, plain, isTerminal);
  };

  test("has the address, and on a terminal a QR code", async () => {
    expect(bannerFor({}, false)).toMatch(/Network: http:\/\/192.0.2.7:80\/\n$/);
    expect(bannerFor({}, true)).toMatch(/[█▀▄]{5}/);
  });

  test("warns of uploads with no password", async () => {
    expect(bannerFor({ upload: true })).toMatch(/Warning: .*upload.*--auth/);
    expect(bannerFor({ upload: true, auth: "a:b" })).not.toContain("Warning");
  });

  test("warns of scripts only if they run as root", async () => {
    expect(bannerFor({ cgi: true }).includes("as root")).toBe(process.getuid() === 0);
    expect(bannerFor({ cgi: true, cgiUser: "nobody" })).not.toContain("Warning");
  });
});
