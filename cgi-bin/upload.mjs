#!/usr/bin/env node
// Describes the files that it is sent, and keeps none. To keep one: await file.saveTo(path)
import { html } from "serve-dir";
import { runScript } from "serve-dir/script";

await runScript(async (request) => {
  const files = (await request.form()).files("file");
  return html`<!doctype html>
<title>An upload</title>
<form method="post" enctype="multipart/form-data"><input type="file" name="file" multiple> <button>Send</button></form>
<ul>${files.map((file) => html`<li>${file.name}: ${file.size} bytes of ${file.type}</li>`)}</ul>
`;
});
