/** The exit statuses of every command. `partly` means that some of the work was done and some was not. */
export const Exit = { done: 0, failed: 1, usage: 2, partly: 3 } as const;
/** One of the values of `Exit`. */
export type ExitCode = (typeof Exit)[keyof typeof Exit];

/** An error for the user to read. The message says what failed and why, and each hint says what to do next. */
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

/** A mistake in the command line. The command exits with `Exit.usage`. */
export class UsageError extends Failure {}

/** Returns the message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Returns the hints to print after an error: its own, or else those for a full or read-only disk. */
export function hintsOf(error: unknown): readonly string[] {
  const hints = error instanceof Failure ? error.hints : [];
  return hints.length > 0 ? hints : diskErrorHints(messageOf(error));
}

/**
 * Returns a hint if a message from git or Node reports a full or read-only disk. Any step of any command can fail that
 * way, so the check is made here, on the message.
 */
export function diskErrorHints(message: string): string[] {
  if (/read-only file system/i.test(message)) return ['mount that file system for writing, then try again'];
  const isFull = /no space left|out of diskspace|quota exceeded|failed to write new configuration/i.test(message);
  return isFull ? ['free some space on that disk, then try again'] : [];
}

/** Checks whether `error` is a system error with one of these codes, such as `ENOENT`. */
export function hasErrorCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && 'code' in error && codes.includes(String(error.code));
}

/** Returns the most serious of several exit statuses, or `Exit.done` if there are none. */
export function worstExitCode(codes: readonly ExitCode[]): ExitCode {
  return [Exit.usage, Exit.failed, Exit.partly].find((code) => codes.includes(code)) ?? Exit.done;
}
