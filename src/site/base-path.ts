import type { Handler, Outcome, Wrapper } from "../http/handler.js";
import type { Request } from "../http/request.js";
import { below } from "../http/target.js";
import { redirectTo } from "./redirect.js";

/** Puts the whole site under a prefix. */
export function underBase(base: string): Wrapper {
  return (next: Handler): Handler =>
    (request: Request): Outcome => {
      const target = below(request.target, base);
      if (request.isRead && request.path === base) return redirectTo(`${base}/`, request);
      if (target) {
        request.base += base;
        request.target = target;
        return next(request);
      }
      const isFrontDoor = request.isRead && request.path === "/" && !request.canPassOn;
      if (isFrontDoor) return { ...redirectTo(`${base}/`, request), status: 302 };
      request.lifetime.note = `the site is under ${base}/, because of --base`;
      return undefined;
    };
}
