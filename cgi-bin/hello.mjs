#!/usr/bin/env node
// A CGI script needs no library. Try /cgi-bin/hello.mjs?name=Ada
const name = new URLSearchParams(process.env.QUERY_STRING).get("name") || "stranger";

console.log("Content-Type: text/plain; charset=utf-8\n");
console.log(`Hello, ${name}, from Node ${process.version}.`);
