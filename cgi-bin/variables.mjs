#!/usr/bin/env node
// Shows what the server tells a script. Try /cgi-bin/variables.mjs/some/path?and=a-query
console.log("Content-Type: text/plain; charset=utf-8\n");
for (const name of Object.keys(process.env).sort()) console.log(`${name}=${process.env[name]}`);
