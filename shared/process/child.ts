import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { type Duplex, PassThrough, type Readable, type Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Environment, KILLED_BY_SIGNAL, type ProgramResult } from './run.ts';
import { endProgram, spawnProgram } from './spawn.ts';

/** Options of `startProgram`. */
export interface StartOptions {
  readonly env?: Environment;
  /** Lets the program use the terminal to prompt. By default it runs in a process group of its own, without one. */
  readonly interactive?: boolean;
  /** Opens pipes on file descriptors 3 and 4 as well. */
  readonly extraPipes?: boolean;
}

/** A running program whose streams the caller reads and writes, and which can be killed if it hangs. */
export interface Child {
  readonly stdin: Writable;
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** The pipes on file descriptors 3 and 4, if they were asked for. */
  readonly extraPipes: readonly Duplex[];
  /** Resolves to true when the program first writes to stdout, or to false if it closes stdout without writing. */
  readonly wroteOutput: Promise<boolean>;
  /** Resolves to the exit status. */
  readonly exited: Promise<number>;
  /** Returns the last part of what the program has written to stderr so far. */
  stderrTail(): string;
  /** Kills the program. Unless it is interactive, the processes that it started are killed too. */
  kill(): void;
  /** Like `kill`, with a signal that cannot be ignored. It does nothing for an interactive program. */
  forceKill(): void;
  /** Checks whether `kill` has been called, in which case the exit status does not say whether the work succeeded. */
  wasKilled(): boolean;
  /** Writes `finalInput` and closes stdin. This process then neither waits for the program nor kills it on exit. */
  detach(finalInput?: string): void;
}

/** A program that has started, with a pipe on each standard stream. */
type PipedProcess = ChildProcessWithoutNullStreams & { readonly pid: number };

const MAX_STDERR_TAIL_LENGTH = 16_384;

/** How long to wait for the rest of stderr after a program has exited. */
const STDERR_DRAIN_MS = 100;

/** The process groups of the running children that `killChildren` kills. */
const processGroups = new Set<number>();

/** Starts a program with pipes on its standard streams. Throws if it cannot be started. */
export async function startProgram(file: string, args: readonly string[], options: StartOptions = {}): Promise<Child> {
  const hasOwnGroup = !options.interactive;
  const stdio = Array<'pipe'>(options.extraPipes ? 5 : 3).fill('pipe');
  const child = (await spawnProgram(file, args, { env: options.env, detached: hasOwnGroup, stdio })) as PipedProcess;
  const { pid, stdin, stderr } = child;
  if (hasOwnGroup) processGroups.add(pid);

  const { stdout, wroteOutput } = bufferStdout(child.stdout);
  const { readTail, closed: stderrClosed } = captureStderr(stderr);
  const exited = new Promise<number | null>((resolve) => child.once('exit', resolve)).then(async (code) => {
    processGroups.delete(pid);
    // A shared ssh connection or its proxy can hold stderr open long after the program has exited.
    await Promise.race([stderrClosed, sleep(STDERR_DRAIN_MS, undefined, { ref: false })]);
    stderr.destroy();
    return code ?? KILLED_BY_SIGNAL;
  });

  let wasKilled = false;
  return {
    stdin,
    stdout,
    stderr,
    extraPipes: child.stdio.slice(3) as unknown as Duplex[],
    wroteOutput,
    exited,
    stderrTail: readTail,
    kill: () => {
      wasKilled = true;
      if (!hasOwnGroup) endProgram(child);
      else if (processGroups.has(pid)) killProcessGroup(pid);
      child.stdout.destroy();
    },
    forceKill: () => {
      if (hasOwnGroup) killProcessGroup(pid, 'SIGKILL');
    },
    wasKilled: () => wasKilled,
    detach: (finalInput = '') => {
      processGroups.delete(pid);
      if (stdin.writable) stdin.end(finalInput);
      for (const stream of child.stdio) (stream as { unref?(): void } | null)?.unref?.();
      stdout.resume();
      child.unref();
    },
  };
}

/** Writes `input` to a child and closes its stdin, then waits for it to exit and returns its output. */
export async function collectOutput(child: Child, input = ''): Promise<ProgramResult> {
  child.stdin.end(input);
  const [code, chunks] = await Promise.all([child.exited, child.stdout.toArray()]);
  return { code, stdout: Buffer.concat(chunks).toString(), stderr: child.stderrTail() };
}

/** Kills the children that run without the terminal, since its Ctrl-C does not reach them. */
export function killChildren(): void {
  for (const pid of processGroups) killProcessGroup(pid);
}

/**
 * Pipes a child's stdout through a buffer, since Node discards the output if nothing is reading when the child exits.
 */
function bufferStdout(pipe: Readable): { stdout: Readable; wroteOutput: Promise<boolean> } {
  const stdout = pipe.pipe(new PassThrough());
  const wroteOutput = new Promise<boolean>((resolve) => {
    pipe.once('data', () => resolve(true));
    pipe.once('close', () => {
      resolve(false);
      stdout.end();
    });
  });
  return { stdout, wroteOutput };
}

/** Keeps the last part of a child's stderr, for error messages. */
function captureStderr(stderr: Readable): { readTail: () => string; closed: Promise<unknown> } {
  let tail = '';
  stderr.setEncoding('utf8').on('data', (text: string) => {
    tail = (tail + text).slice(-MAX_STDERR_TAIL_LENGTH);
  });
  return { readTail: () => tail, closed: new Promise((resolve) => stderr.once('close', resolve)) };
}

function killProcessGroup(pid: number, signal: NodeJS.Signals = 'SIGTERM'): void {
  try {
    process.kill(-pid, signal);
    // A stopped process acts on SIGTERM only once it continues.
    process.kill(-pid, 'SIGCONT');
  } catch {
    // The group has already ended.
  }
}
