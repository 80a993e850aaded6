import { type Duplex, PassThrough, type Readable, type Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Environment, exitCodeOf, type Finished } from './run.ts';

export interface StartOptions {
  readonly env?: Environment;
  /** Keeps the terminal, so that the program can prompt. Otherwise it has none. */
  readonly interactive?: boolean;
  /** Opens descriptors 3 and 4 as well. */
  readonly extraPipes?: boolean;
}

/** A running program that talks to another machine, and may have to be given up on. */
export interface Child {
  readonly stdin: Writable;
  readonly stdout: Readable;
  readonly stderr: Readable;
  readonly extraPipes: readonly Duplex[];
  /** Settles when it first writes to stdout, or closes it. */
  readonly spoke: Promise<boolean>;
  readonly exited: Promise<number>;
  /** The end of what it has written to stderr. */
  errors(): string;
  /** Ends it, and whatever it started. */
  kill(): void;
  /** Whether `kill` has been called, so that its exit status says nothing of its work. */
  wasKilled(): boolean;
  /** Closes its input and lets it end in its own time, without waiting for it. */
  dismiss(lastWords?: string): void;
}

const KEPT_ERROR_TEXT = 16_384;
const DRAIN_MS = 100;
const groups = new Set<number>();

export async function start(file: string, args: readonly string[], options: StartOptions = {}): Promise<Child> {
  const { execa } = await import('execa');
  const detached = !options.interactive;
  const child = execa(file, args, {
    env: options.env,
    detached,
    stdio: options.extraPipes ? ['pipe', 'pipe', 'pipe', 'pipe', 'pipe'] : ['pipe', 'pipe', 'pipe'],
    buffer: false,
    reject: false,
  });
  const { pid, stdin, stderr } = child;
  if (pid === undefined) throw new Error(`'${file}' exited with ${exitCodeOf(file, await child)}`);
  if (detached) groups.add(pid);

  // Node discards what a child wrote if nobody is reading when it exits.
  const stdout = child.stdout.pipe(new PassThrough());
  const spoke = new Promise<boolean>((resolve) => {
    child.stdout.once('data', () => resolve(true));
    child.stdout.once('close', () => {
      resolve(false);
      stdout.end();
    });
  });

  let errors = '';
  stderr.setEncoding('utf8').on('data', (text: string) => {
    errors = (errors + text).slice(-KEPT_ERROR_TEXT);
  });
  const drained = new Promise((resolve) => stderr.once('close', resolve));
  const exited = new Promise<number | null>((resolve) => child.once('exit', resolve)).then(async (code) => {
    groups.delete(pid);
    // A shared ssh connection or its proxy can hold stderr open long after the program has gone.
    await Promise.race([drained, sleep(DRAIN_MS, undefined, { ref: false })]);
    stderr.destroy();
    return code ?? 128;
  });

  let killed = false;
  const kill = (): void => {
    killed = true;
    if (!detached) child.kill();
    else if (groups.has(pid)) killGroup(pid);
    child.stdout.destroy();
  };
  const dismiss = (lastWords = ''): void => {
    groups.delete(pid);
    if (stdin.writable) stdin.end(lastWords);
    for (const stream of child.stdio) (stream as { unref?(): void } | null)?.unref?.();
    stdout.resume();
    child.unref();
  };
  const extraPipes = child.stdio.slice(3) as unknown as Duplex[];
  return {
    stdin,
    stdout,
    stderr,
    extraPipes,
    spoke,
    exited,
    errors: () => errors,
    kill,
    wasKilled: () => killed,
    dismiss,
  };
}

/** Feeds a child its input and collects its output. */
export async function finish(child: Child, input = ''): Promise<Finished> {
  child.stdin.end(input);
  const [code, chunks] = await Promise.all([child.exited, child.stdout.toArray()]);
  return { code, stdout: Buffer.concat(chunks).toString(), stderr: child.errors() };
}

/** Children without a terminal do not see its Ctrl-C, so we end them ourselves. */
export function killChildren(): void {
  for (const pid of groups) killGroup(pid);
}

function killGroup(pid: number): void {
  try {
    process.kill(-pid, 'SIGTERM');
    process.kill(-pid, 'SIGCONT');
  } catch {
    // It has just ended by itself.
  }
}
