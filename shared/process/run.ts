import { Failure } from '../errors/failure.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface RunOptions {
  readonly cwd?: string;
  /** Added to our own environment; `undefined` removes a variable. */
  readonly env?: Environment;
  readonly input?: string;
}

export interface Finished {
  readonly code: number;
  readonly stdout: string;
  readonly stderr: string;
}

const SIGNALLED = 128;

/** Runs a program to its end and captures what it printed. */
export async function run(file: string, args: readonly string[], options: RunOptions = {}): Promise<Finished> {
  const { execa } = await import('execa');
  const result = await execa(file, args, {
    ...options,
    ...(options.input === undefined && { stdin: 'ignore' }),
    reject: false,
    stripFinalNewline: false,
    maxBuffer: 2 ** 29 - 32,
  });
  return { code: exitCodeOf(file, result), stdout: result.stdout ?? '', stderr: result.stderr ?? '' };
}

/** Runs a program on the user's terminal. With `quietStdout`, its results go to stderr. */
export async function runAttached(
  file: string,
  args: readonly string[],
  { quietStdout, ...options }: RunOptions & { readonly quietStdout?: boolean } = {},
): Promise<number> {
  const { execa } = await import('execa');
  const result = await execa(file, args, {
    ...options,
    stdin: options.input === undefined ? 'inherit' : 'pipe',
    stdout: quietStdout ? 2 : 'inherit',
    stderr: 'inherit',
    reject: false,
  });
  return exitCodeOf(file, result);
}

/** Starts a program that outlives us and holds none of our streams. */
export async function runDetached(file: string, args: readonly string[], options: RunOptions = {}): Promise<void> {
  const { execa } = await import('execa');
  const child = execa(file, args, { ...options, detached: true, stdio: 'ignore', reject: false });
  if (child.pid === undefined) exitCodeOf(file, await child);
  child.unref();
}

/** The exit status of a program that ran; throws for one that could not be started. */
export function exitCodeOf(file: string, result: { exitCode?: number; signal?: string; code?: string }): number {
  if (result.exitCode !== undefined) return result.exitCode;
  if (result.signal !== undefined) return SIGNALLED;
  if (result.code === 'ENOENT')
    throw new Failure(`cannot run '${file}': not found`, `install ${file}, or add it to PATH`);
  throw new Failure(`cannot run '${file}': ${result.code ?? 'it did not start'}`);
}
