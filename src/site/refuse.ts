import type { Refusal } from "../files/place.js";
import { causeAndFix, problem } from "../http/problem.js";
import type { Reply } from "../http/reply.js";
import type { Request } from "../http/request.js";

export const PERSONAL_REFUSALS: Readonly<Record<number, string>> = {
  401: "This needs a user name and password.",
  403: "You are not among those who may do this here.",
};

/** What is hidden gets no reply, and so is answered as if it were missing. */
export function refuse({ status, why, isPersonal }: Refusal, request: Request, debug: boolean): Reply | undefined {
  request.lifetime.note = why;
  if (status === 404) return undefined;
  return problem(
    status,
    isPersonal ? { message: PERSONAL_REFUSALS[status] } : { diagnosis: debug ? causeAndFix(why) : undefined },
  );
}
