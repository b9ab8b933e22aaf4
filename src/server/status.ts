import { VERSION } from "../base/version.js";
import type { Handler, Outcome } from "../http/handler.js";
import { jsonReply, type Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";
import type { Counters } from "./counters.js";

export function statusEndpoint(read: () => Promise<Counters>, startedAt: number, workers: number): Handler {
  function report({ connections, requests, bytesSent, scripts }: Counters): Reply {
    return jsonReply({
      version: VERSION,
      uptime: (Date.now() - startedAt) / 1000,
      workers,
      connections,
      requests: Object.fromEntries(
        requests.map((count: number, index: number): [string, number] => [`${index + 1}xx`, count]),
      ),
      bytesSent,
      runningScripts: scripts,
    });
  }
  return ({ isRead, path }: Request): Outcome =>
    isRead && path === "/.serve-dir/status" ? read().then(report) : undefined;
}
