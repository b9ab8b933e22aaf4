// The ceiling for anything built on node:http: it answers every request from memory.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";

const [port, file] = process.argv.slice(2);
const body = readFileSync(file);

createServer((_, response) => {
  response.writeHead(200, { "Content-Type": "text/plain", "Content-Length": body.length }).end(body);
}).listen(Number(port), "127.0.0.1");
