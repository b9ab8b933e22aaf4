import { createReadStream } from "node:fs";
import { connect, type Socket } from "node:net";
import { PassThrough, Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { ignore, reasonOf } from "../../base/errors.js";
import { keepReading } from "../../base/keep-reading.js";
import { deferred } from "../../base/wait.js";
import { splitHost, unbracketed } from "../../http/target.js";
import { type Exit, type Run, ScriptFailure } from "../run.js";
import type { Variables } from "../variables.js";
import { encodeOpening, encodeRecord, encodeStream, RECORD, RecordParser } from "./records.js";

/** Sends one request to a FastCGI server. A failure of the server comes as an error on `stdout`. */
export function runFastCgi(address: string, params: Variables, input: string | undefined): Run {
  const socket = keepReading(open(address)).on("error", ignore);
  const stderr = new PassThrough().on("error", ignore);
  const exit = deferred<Exit>();
  const stdout = Readable.from(receive(socket, address, stderr), { objectMode: false });
  stdout.once("close", (): void => {
    socket.destroy();
    stderr.end();
    exit.resolve({ code: 0, signal: null });
  });
  // A server may answer without reading the whole body, so only the reading side decides what has failed.
  pipeline(requestRecords(params, input), socket, { end: false }).catch(ignore);
  return {
    stdout,
    stderr,
    exit: exit.promise,
    promptExit: (): Promise<Exit> => exit.promise,
    stop: async (): Promise<void> => void socket.destroy(),
  };
}

function open(address: string): Socket {
  if (address.startsWith("unix:")) return connect(address.slice("unix:".length));
  const { name, port } = splitHost(address);
  return connect({ host: unbracketed(name), port: Number(port), noDelay: true });
}

async function* requestRecords(params: Variables, input: string | undefined): AsyncGenerator<Buffer> {
  yield encodeOpening(params);
  for await (const chunk of input === undefined ? [] : createReadStream(input))
    yield* encodeStream(RECORD.stdin, chunk);
  yield encodeRecord(RECORD.stdin);
}

async function* receive(socket: Socket, address: string, stderr: PassThrough): AsyncGenerator<Buffer> {
  const parser = new RecordParser();
  try {
    for await (const chunk of socket) {
      for (const { version, type, content } of parser.push(chunk)) {
        if (version !== 1) throw new Error("it does not speak FastCGI");
        if (type === RECORD.stdout && content.length > 0) yield content;
        if (type === RECORD.stderr) stderr.write(content);
        if (type === RECORD.end && content[4]) throw new Error("it refused the request");
        if (type === RECORD.end) return;
      }
    }
    throw new Error("it closed the connection early");
  } catch (error) {
    const fix = "check that it is running, and the address in --fastcgi";
    throw new ScriptFailure(`got no reply from the FastCGI server at ${address}: ${reasonOf(error)}; ${fix}`, 502);
  }
}
