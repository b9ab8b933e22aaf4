import type { Exit, Launch } from "../run.js";

export type Order =
  | { readonly kind: "launch"; readonly id: number; readonly launch: Launch; readonly fifos: readonly string[] }
  | { readonly kind: "fifos"; readonly id: number }
  /** Answered once every exit that has already happened has been reported. */
  | { readonly kind: "catch-up"; readonly id: number };

export interface Answer {
  readonly id: number;
  readonly pid?: number;
  readonly fifos?: readonly string[];
  readonly error?: {
    readonly message: string;
    readonly code?: string | undefined;
    readonly errno?: number | undefined;
  };
}

export type Report = Answer | { readonly exited: number; readonly exit: Exit };
