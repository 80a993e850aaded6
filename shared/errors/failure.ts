export const Exit = { done: 0, failed: 1, usage: 2, partly: 3 } as const;
export type ExitCode = (typeof Exit)[keyof typeof Exit];

/** An error meant for the user: what failed and why, then what to do next. */
export class Failure extends Error {
  readonly hints: readonly string[];

  constructor(message: string, ...hints: string[]) {
    super(message);
    this.hints = hints;
  }

  /** Keeps the error that this one explains, for `GITRELAY_DEBUG` to print. Returns this failure. */
  withCause(cause: unknown): this {
    this.cause = cause;
    return this;
  }
}

export class UsageError extends Failure {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function hintsOf(error: unknown): readonly string[] {
  const hints = error instanceof Failure ? error.hints : [];
  return hints.length > 0 ? hints : diskHints(messageOf(error));
}

/** A disk's trouble can end any step of any command, in git's words or in Node's. */
export function diskHints(message: string): string[] {
  if (/read-only file system/i.test(message)) return ['mount that file system for writing, then try again'];
  const isFull = /no space left|out of diskspace|quota exceeded|failed to write new configuration/i.test(message);
  return isFull ? ['free some space on that disk, then try again'] : [];
}

/** Whether `error` is a system error with one of these codes. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && 'code' in error && codes.includes(String(error.code));
}

/** The most serious of several outcomes. */
export function worstExitCode(codes: readonly ExitCode[]): ExitCode {
  return [Exit.usage, Exit.failed, Exit.partly].find((code) => codes.includes(code)) ?? Exit.done;
}
