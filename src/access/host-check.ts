import { isIP } from "node:net";
import { machineNames } from "../base/machine.js";
import type { Handler, Outcome, Wrapper } from "../http/handler.js";
import { problem } from "../http/problem.js";
import type { Request } from "../http/request.js";
import { splitHost, unbracketed } from "../http/target.js";

/** Refuses names that are not ours, which stops a web page from reaching the server by DNS rebinding. */
export function hostCheck(allowed: readonly string[]): Wrapper {
  const names = ["", "localhost", "*.localhost", ...machineNames(), ...allowed];
  const isAllowed = (name: string): boolean =>
    isIP(unbracketed(name)) !== 0 || names.some((known: string): boolean => covers(known, name));
  let lastAllowed = "";
  return (next: Handler): Handler =>
    (request: Request): Outcome => {
      if (request.host === lastAllowed) return next(request);
      const name = splitHost(request.host).name.replace(/(.)\.$/, "$1");
      if (isAllowed(name)) {
        lastAllowed = request.host;
        return next(request);
      }
      request.lifetime.note = `the host name "${name}" is not allowed; --allow-host ${name} allows it`;
      return problem(403, { message: `This server does not answer to "${name}". Start it with --allow-host ${name}.` });
    };
}

/** `*.example.test` is the subdomains, and `.example.test` is those and the name itself, as in Vite and Django. */
function covers(known: string, name: string): boolean {
  if (known.startsWith("*.")) return name.endsWith(known.slice(1));
  return known.startsWith(".") ? `.${name}`.endsWith(known) : name === known;
}
