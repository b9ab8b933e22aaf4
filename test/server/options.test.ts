import { expect, test } from "vitest";
import { UsageError } from "../../src/base/errors";
import { DECLARATIONS } from "../../src/server/options/declarations";
import { valuesWithNoEffect } from "../../src/server/options/no-effect";
import { resolveSettings } from "../../src/server/options/settings";
import { fc, madeOf, refusing } from "../support/properties";

test("any value of any option is taken, or refused as a usage error", () => {
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    madeOf("/", "=", ":", "a", ".", "unix:", "http://", "1", "%", "~"),
  );
  const property = fc.property(fc.constantFrom(...DECLARATIONS.keys()), value, (name, given) => {
    expect(() =>
      refusing(UsageError, () => resolveSettings([{ values: { [name]: given }, folder: "", label: String }])),
    ).not.toThrow();
  });
  fc.assert(property, { numRuns: 5000 });
});

const settingsFor = (values) => resolveSettings([{ values, folder: "", label: String }]);

test.each([
  [{ cgiTimeout: 5 }, /--cgi-timeout has no effect.*add --cgi/],
  [{ cgiUser: "nobody", fastcgi: ".php=localhost:9000" }, /--cgi-user has no effect/],
  [{ maxBody: "1M", upload: true }, /use --max-upload/],
  [{ cache: 5, watch: true }, /--cache has no effect/],
  [{ cors: true, corsOrigin: "http://a.test" }, /--cors has no effect/],
  [{ port: 81, bind: "unix:/a" }, /--port has no effect/],
  [{ mount: ["/a=one", "/a/=two"] }, /--mount is given \/a twice/],
  [{ cgiExt: ".php", fastcgi: ".php=localhost:9000" }, /--fastcgi takes it/],
  [{ allowHost: "a..test" }, /matches no host/],
  [{ corsOrigin: "https://*.a.test" }, /matches no site/],
  [{ cgi: true, cgiEnv: "NEVER_SET_ANYWHERE" }, /no value to pass on/],
  [{ index: ".index.html" }, /add --dotfiles/],
  [{ index: "a.html,b.html" }, /repeat the flag/],
  [{ proxy: "/api/*=http://localhost:1" }, /plain prefix/],
  [{ mount: "/my%20files=a" }, /plain prefix/],
  [{ mount: "/a=a", proxy: "/=http://localhost:1" }, /--proxy takes that path/],
  [{ base: "/b", hide: "/b/x" }, /leave the --base prefix out/],
  [{ webdav: true, listing: false }, /nothing to mount/],
])("%j is said to have no effect", (values, message) => {
  expect(valuesWithNoEffect(settingsFor(values))).toEqual([expect.stringMatching(message)]);
});

test("defaults and values in use get no warning, and socket activation overrules the address", () => {
  expect(valuesWithNoEffect(settingsFor({ cgiTimeout: 60, maxBody: "1G", allowHost: [".a.test", "*"] }))).toEqual([]);
  expect(valuesWithNoEffect(settingsFor({ cgi: true, cgiMax: 2, cgiEnv: "PATH", maxBody: 1 }))).toEqual([]);
  expect(valuesWithNoEffect(settingsFor({ lan: true }), true)).toEqual([expect.stringMatching(/--lan .*activation/)]);
});

test("a Map or a Headers is read, and a short extension does not hide a long one", () => {
  expect(settingsFor({ header: new Headers({ a: "b" }) }).header).toEqual([["a", "b"]]);
  const mime = new Map(Object.entries({ gz: "a/b", "tar.gz": "c/d" }));
  expect(settingsFor({ mime }).mime.map(([suffix]) => suffix)).toEqual([".tar.gz", ".gz"]);
});

test("rules whose order an object would lose are refused", () => {
  expect(() => settingsFor({ read: { "*": "anyone", 2024: "nobody" } })).toThrow(/a list, such as/);
  expect(settingsFor({ read: { 2024: "nobody" } }).read).toEqual([{ pattern: "2024", who: "nobody" }]);
});
