#!/usr/bin/env node
// A form, and a cookie that counts visits. It also runs with no server: ./form.mjs name=Ada
import { html, setCookie } from "serve-dir";
import { runScript } from "serve-dir/script";

await runScript(async (request) => {
  const name = (await request.form()).get("name");
  const visits = (Number(request.cookies.visits) || 0) + 1;
  const page = html`<!doctype html>
<title>A form</title>
<h1>Hello, ${name || "stranger"}</h1>
<p>This is visit number ${visits}.</p>
<form method="post"><label>Your name <input name="name" value="${name}"></label> <button>Send</button></form>
`;
  return setCookie(page, "visits", String(visits));
});
