// The kinds of client in the soak test. Each call does one piece of work, and throws if a whole reply is wrong.
import { equal, ok } from "node:assert/strict";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { setTimeout as delay } from "node:timers/promises";

export const BIG = Buffer.from(Array.from({ length: 6_000_000 }, (_, index) => index % 251));

/** Each version of a replaced file is one letter, repeated a number of times that the letter decides. */
export const versionOf = (letter, scale) => Buffer.alloc(letter * scale, letter);

export function clients({ url }, site, agent) {
  const begin = (path, options) => request(url + path, { agent: false, ...options }).on("error", () => {});
  const answered = async (outgoing) => (await once(outgoing, "response"))[0];
  const bodyOf = async (response) => Buffer.concat(await response.toArray());
  const get = async (path, options) => bodyOf(await answered(begin(path, options).end()));

  async function abandon(path) {
    const outgoing = begin(path).end();
    await delay(randomInt(60));
    outgoing.destroy();
  }

  async function replaceAndRead(name, scale) {
    const letter = randomInt(65, 91);
    writeFileSync(`${site}/.draft`, versionOf(letter, scale));
    renameSync(`${site}/.draft`, `${site}/${name}`);
    ok((await get(`/${name}`)).equals(versionOf(letter, scale)), `${name} was stale`);
  }

  return {
    async "keep-alive reader"() {
      const body = await get("/small", { agent });
      ok(body.equals(versionOf(body[0], 10)), "a small file was torn");
      await delay(randomInt(2000));
    },
    async "reader of a changing file"() {
      const body = await get("/large");
      ok(body.equals(versionOf(body[0], 10_000)), "a large file was torn");
    },
    async replacer() {
      await replaceAndRead("small", 10);
      await replaceAndRead("large", 10_000);
    },
    async "slow reader"() {
      const chunks = [];
      for await (const chunk of await answered(begin("/big").end())) await delay(20, chunks.push(chunk));
      ok(Buffer.concat(chunks).equals(BIG), "a slow download was wrong");
    },
    async "slow writer"() {
      const name = `uploads/${randomInt(2 ** 40)}`;
      const outgoing = begin(`/${name}`, { method: "PUT" });
      for (let at = 0; at < 20_000; at += 1000) await delay(50, outgoing.write(BIG.subarray(at, at + 1000)));
      equal((await answered(outgoing.end())).resume().statusCode, 201);
      ok(readFileSync(`${site}/${name}`).equals(BIG.subarray(0, 20_000)), "an upload was wrong");
    },
    "aborted download": () => abandon(["/big", "/?zip", "/cgi-bin/endless"][randomInt(3)]),
    async "aborted upload"() {
      const outgoing = begin(["/uploads/aborted", "/cgi-bin/echo"][randomInt(2)], { method: "PUT" });
      await delay(randomInt(60), outgoing.write(BIG.subarray(0, 200_000)));
      outgoing.destroy();
    },
    async "good script"() {
      const sent = BIG.subarray(randomInt(1000), 100_000);
      ok(
        (await bodyOf(await answered(begin("/cgi-bin/echo", { method: "POST" }).end(sent)))).equals(sent),
        "a script's reply was wrong",
      );
    },
    async "hung script"() {
      await abandon("/cgi-bin/hang");
      equal((await answered(begin("/cgi-bin/hang").end())).resume().statusCode, 504);
    },
    async "crashing script"() {
      equal(await get("/cgi-bin/crash").catch((error) => error.code), "ECONNRESET");
    },
  };
}
