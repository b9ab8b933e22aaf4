import { createServer } from "node:http";
import { expect, test } from "vitest";
import { openBrowser } from "../support/browser";
import { listening } from "../support/process";
import { start } from "../support/server";

const visit = await openBrowser();
const COOKIES = [
  "id=1; Domain=backend.test; Path=/v1; HttpOnly",
  "__Host-id=2; Secure; Path=/",
  "safe=3; Secure; Path=/v1/me",
];
const backend = createServer(({ url, headers }, response) => {
  const own = `http://${headers.host}`;
  if (url === "/v1/me") return response.end(`signed in with ${headers.cookie?.split("; ").sort()}`);
  if (headers.origin !== own || !headers.referer.startsWith(`${own}/`)) return response.writeHead(403).end("refused");
  response.writeHead(303, { location: `${own}/v1/me`, "set-cookie": COOKIES }).end();
});
const proxy = ["--proxy", `/api/*=http://127.0.0.1:${await listening(backend)}/v1/*`];
const formFor = (action) => ({ "index.html": `<form method=post action="${action}"><button>Sign in</button></form>` });

async function signIn(url) {
  const { page } = await visit(url);
  await page.getByRole("button").click();
  await page.waitForURL(/api/);
  return page.textContent("body");
}

test.each([[[]], [["--base", "/app"]], [["--https", "--base", "/app"]]])(
  "a login works through the proxy with %j, and not from another site",
  async (flags) => {
    const { url } = await start(formFor("api/login"), [...proxy, ...flags]);
    expect(await signIn(url)).toBe("signed in with __Host-id=2,id=1,safe=3");
    expect(await signIn((await start(formFor(`${url}api/login`))).url)).toBe("refused");
  },
);
