import { expect, test } from "vitest";
import { apr1 } from "../../src/access/apr1";
import { parseHtpasswd } from "../../src/access/htpasswd";
import { fc, latin1, madeOf } from "../support/properties";

const APR1 = "$apr1$abcdefgh$5VEbMkemELfbhC5ck.U.z1";
const BCRYPT = "$2y$05$NBy9dhpvEXOatmMzVRI9F.ZZRxprBj2YE8nRC/WEOPYx5QeQXvXsq";
const entriesIn = (text) => [...parseHtpasswd(text, "f").entries.values()];

test.each([
  ["pw", APR1],
  ["", "$apr1$abcdefgh$L.PT565ESX4Tp2bqNs7Ie."],
  ["pässwörd", "$apr1$abcdefgh$030j6I3f1zNCF9tihqdd11"],
  ["a".repeat(41), "$apr1$abcdefgh$AvdYLJ1VUQ1BS4Is.ybxW0"],
])("apr1 agrees with OpenSSL on %j", (password, hash) => {
  expect(apr1(password, "abcdefgh")).toBe(hash);
});

test.each([
  ["{SHA}hunter2=", "a SHA-1 hash"],
  ["$6$salt$hunter2", "a SHA-512-crypt hash"],
  ["hunter2", "a plain password"],
  [`realm:${"a".repeat(32)}`, "an htdigest hash"],
  [BCRYPT.slice(0, -1), "a bcrypt hash that is cut short"],
  [BCRYPT.replace("05", "31"), "a hash with a cost over 17"],
])("names the kind of %s, and the command for a good one", (hash, kind) => {
  const { entries, fault } = parseHtpasswd(`# staff\nme:${hash}`, "my file");
  expect(entries.size).toBe(0);
  expect(fault).toContain(`line 2 of the account file my file gives me ${kind}`);
  expect(fault).toContain("htpasswd -B 'my file' me");
  expect(fault).not.toContain(hash);
});

test("a name that comes twice opens nothing", () => {
  expect(parseHtpasswd(`me:${APR1}\nme:${BCRYPT}`, "f")).toEqual({
    entries: new Map(),
    fault: expect.stringContaining("a second time"),
  });
});

test("any text gives only accounts that one of its lines spells out", () => {
  const line = madeOf(
    "me",
    "zoë",
    ":",
    ":",
    "#",
    " ",
    "\0",
    "$",
    "__proto__",
    APR1,
    BCRYPT,
    `me:${APR1}`,
    `\nyou:${BCRYPT}\n`,
  );
  fc.assert(
    fc.property(fc.array(fc.oneof(line, latin1)), (lines) => {
      const text = lines.join("\n");
      const said = text.split("\n").map((each) => each.split(":", 2).map((field) => field.trim()));
      for (const { user, hash } of entriesIn(text)) {
        expect(said).toContainEqual([user, hash]);
        expect(user).toMatch(/^[^#]/);
        expect([APR1, BCRYPT]).toContain(hash);
      }
    }),
  );
});

test("a file that is cut anywhere gives just its whole lines", () => {
  const text = `me:${APR1}\nyou:${BCRYPT}`;
  for (let end = 0; end <= text.length; end++) {
    const count = Number(end >= text.indexOf("\n")) + Number(end === text.length);
    expect(entriesIn(text.slice(0, end))).toEqual(entriesIn(text).slice(0, count));
  }
});
