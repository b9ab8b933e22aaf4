import { getSystemErrorMap } from "node:util";

/** A failure that the user can put right. Its message names the cause and the fix, so it is shown with no stack. */
export class SetupError extends Error {
  readonly code: string | undefined;

  constructor(message: string, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = errorCode(cause);
  }
}

/** A mistake in the options themselves. */
export class UsageError extends SetupError {}

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** The cause in plain words: "permission denied" rather than "EACCES: permission denied, open '/x'". */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { errno } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? (error.message || errorCode(error) || error.name);
}

export function stackOf(error: unknown): string {
  return (error instanceof Error && error.stack) || String(error);
}

export function isOutOfDescriptors(error: unknown): boolean {
  const code = errorCode(error);
  return code === "EMFILE" || code === "ENFILE";
}

/** The result, or undefined on failure. Only for work whose failure means no more than "there is none". */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function ignore(): void {}
