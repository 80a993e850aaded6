// Runs other programs. Each function here, and in the files beside it, imports execa on first use. Importing it at
// start-up would add a third to the CPU time of commands that run no program, such as `-h`.
import { Failure } from '../errors/failure.ts';

/** Environment variables to set for a program. The value `undefined` removes a variable. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** Where and with what input a program runs. */
export interface RunOptions {
  readonly cwd?: string;
  /** Changes to the environment of this process. */
  readonly env?: Environment;
  /** The text to write to the program's stdin. */
  readonly input?: string;
}

/** The exit status and the output of a program that has ended. */
export interface ProgramResult {
  readonly code: number;
  readonly stdout: string;
  readonly stderr: string;
}

const STDERR_FD = 2;

/** The exit status that is reported for a program that a signal ended. */
export const KILLED_BY_SIGNAL = 128;

/** The most output that is captured from a program: just under the length of the longest string that V8 allows. */
export const MAX_OUTPUT_BYTES = 2 ** 29 - 32;

/** Runs a program to its end and captures its output. Throws only if the program cannot be started. */
export async function runProgram(
  file: string,
  args: readonly string[],
  options: RunOptions = {},
): Promise<ProgramResult> {
  const { execa } = await import('execa');
  const result = await execa(file, args, {
    ...options,
    ...(options.input === undefined && { stdin: 'ignore' }),
    reject: false,
    stripFinalNewline: false,
    maxBuffer: MAX_OUTPUT_BYTES,
  });
  return { code: exitCodeOf(file, result), stdout: result.stdout ?? '', stderr: result.stderr ?? '' };
}

/**
 * Runs a program on the user's terminal, and returns its exit status. `quietStdout` sends the program's stdout to
 * stderr, which keeps stdout free for JSON.
 */
export async function runAttached(
  file: string,
  args: readonly string[],
  { quietStdout, ...options }: RunOptions & { readonly quietStdout?: boolean } = {},
): Promise<number> {
  const { execa } = await import('execa');
  const result = await execa(file, args, {
    ...options,
    stdin: options.input === undefined ? 'inherit' : 'pipe',
    stdout: quietStdout ? STDERR_FD : 'inherit',
    stderr: 'inherit',
    reject: false,
  });
  return exitCodeOf(file, result);
}

/**
 * Starts a program in the background. It shares no streams with this process, and keeps running after this one ends.
 */
export async function runDetached(file: string, args: readonly string[], options: RunOptions = {}): Promise<void> {
  const { execa } = await import('execa');
  const child = execa(file, args, { ...options, detached: true, stdio: 'ignore', reject: false });
  // A program without a process id has not started, and `exitCodeOf` throws the reason.
  if (child.pid === undefined) exitCodeOf(file, await child);
  child.unref();
}

/** Returns the exit status in one of execa's results. Throws if the program could not be started. */
export function exitCodeOf(file: string, result: { exitCode?: number; signal?: string; code?: string }): number {
  if (result.exitCode !== undefined) return result.exitCode;
  if (result.signal !== undefined) return KILLED_BY_SIGNAL;
  if (result.code === 'ENOENT')
    throw new Failure(`cannot run '${file}': not found`, `install ${file}, or add it to PATH`);
  throw new Failure(`cannot run '${file}': ${result.code ?? 'it did not start'}`);
}
