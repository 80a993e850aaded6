export const Exit = { done: 0, failed: 1, usage: 2, partly: 3 } as const;
export type ExitCode = (typeof Exit)[keyof typeof Exit];

/** An error meant for the user: what failed and why, then what to do next. */
export class Failure extends Error {
  readonly hints: readonly string[];

  constructor(message: string, ...hints: string[]) {
    super(message);
    this.hints = hints;
  }
}

export class UsageError extends Failure {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function hintsOf(error: unknown): readonly string[] {
  return error instanceof Failure ? error.hints : [];
}

/** Whether `error` is a system error with one of these codes. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && 'code' in error && codes.includes(String(error.code));
}

/** The most serious of several outcomes. */
export function worst(codes: readonly ExitCode[]): ExitCode {
  return [Exit.usage, Exit.failed, Exit.partly].find((code) => codes.includes(code)) ?? Exit.done;
}
