import type { ChildProcess } from 'node:child_process';
import type { Readable } from 'node:stream';
import { Failure } from '../errors/failure.ts';
import { formatRoughDuration } from '../text/duration.ts';
import { endProgram, spawnProgram } from './spawn.ts';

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

/** Options of `runBytes`. */
export interface RunBytesOptions extends Omit<RunOptions, 'input'> {
  readonly input?: Uint8Array | string;
  /** The time in milliseconds after which the program is killed. */
  readonly timeout?: number;
}

/** The exit status and the output of a program whose stdout may be binary. */
export interface BinaryProgramResult {
  readonly code: number;
  readonly stdout: Buffer;
  readonly stderr: string;
}

const STDERR_FD = 2;

/** The exit status that is reported for a program that a signal ended. */
export const KILLED_BY_SIGNAL = 128;

/** The most output that is captured from a program: just under the length of the longest string that V8 allows. */
const MAX_OUTPUT_BYTES = 2 ** 29 - 32;

/** Runs a program to its end and captures its output. Its exit status is never a reason to throw. */
export async function runProgram(
  file: string,
  args: readonly string[],
  options: RunOptions = {},
): Promise<ProgramResult> {
  const result = await runBytes(file, args, options);
  return { ...result, stdout: result.stdout.toString() };
}

/** Runs a program as `runProgram` does, with input and output that may be binary. Throws if it times out. */
export async function runBytes(
  file: string,
  args: readonly string[],
  { input, timeout, ...options }: RunBytesOptions,
): Promise<BinaryProgramResult> {
  const stdin = input === undefined ? 'ignore' : 'pipe';
  const child = await spawnProgram(file, args, { ...options, stdio: [stdin, 'pipe', 'pipe'] });
  child.stdin?.end(input);
  const timer = timeout ? setTimeout(() => endProgram(child), timeout) : undefined;
  const [stdout, stderr] = [collectChunks(child.stdout), collectChunks(child.stderr)];
  const code = await waitForExit(child);
  clearTimeout(timer);
  if (timeout && child.killed) throw new Failure(`${file} did not finish within ${formatRoughDuration(timeout)}`);
  if (Math.max(stdout.size, stderr.size) > MAX_OUTPUT_BYTES) throw new Failure(`${file} has printed too much`);
  return { code, stdout: Buffer.concat(stdout.chunks), stderr: Buffer.concat(stderr.chunks).toString() };
}

/**
 * Runs a program on the user's terminal, and returns its exit status. `quietStdout` sends the program's stdout to
 * stderr, which keeps stdout free for JSON.
 */
export async function runAttached(
  file: string,
  args: readonly string[],
  { quietStdout, input, ...options }: RunOptions & { readonly quietStdout?: boolean } = {},
): Promise<number> {
  const stdin = input === undefined ? 'inherit' : 'pipe';
  const stdout = quietStdout ? STDERR_FD : 'inherit';
  const child = await spawnProgram(file, args, { ...options, stdio: [stdin, stdout, 'inherit'] });
  child.stdin?.end(input);
  return waitForExit(child);
}

/**
 * Starts a program in the background. It shares no streams with this process, and keeps running after this one ends.
 */
export async function runDetached(file: string, args: readonly string[], options: RunOptions = {}): Promise<void> {
  (await spawnProgram(file, args, { ...options, detached: true, stdio: 'ignore' })).unref();
}

/** Waits until a program has ended and its output has been read, and returns its exit status. */
function waitForExit(child: ChildProcess): Promise<number> {
  return new Promise((resolve) => child.once('close', (code) => resolve(code ?? KILLED_BY_SIGNAL)));
}

/** Returns an object that fills with a stream's chunks. The stream is closed once their size exceeds the limit. */
function collectChunks(stream: Readable | null): { readonly chunks: Buffer[]; readonly size: number } {
  const output = { chunks: [] as Buffer[], size: 0 };
  stream?.on('data', (chunk: Buffer) => {
    output.size += chunk.length;
    if (output.size > MAX_OUTPUT_BYTES) stream.destroy();
    else output.chunks.push(chunk);
  });
  return output;
}
