// Every child process is started here. execa would do the same, but loading it and its work for each process add a third
// to the time of `git relay status`.

import type { ChildProcess, StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { Failure, hasErrorCode, messageOf } from '../errors/failure.ts';
import type { Environment } from './run.ts';

/** Options of `spawnProgram`. */
export interface SpawnOptions {
  readonly cwd?: string | undefined;
  /** Changes to the environment of this process. */
  readonly env?: Environment | undefined;
  readonly stdio: StdioOptions;
  /** Starts it in a process group of its own. Any other program is ended when this process exits. */
  readonly detached?: boolean;
}

/** How long a program has to end after SIGTERM, before it gets SIGKILL. */
const KILL_DELAY_MS = 5000;

const attachedChildren = new Set<ChildProcess>();

/** Starts a program. Throws if it cannot be started. */
export async function spawnProgram(
  file: string,
  args: readonly string[],
  options: SpawnOptions,
): Promise<ChildProcess> {
  const { cwd, env, stdio, detached } = options;
  // Loaded on first use, since help and most completions start no program.
  const { spawn } = process.getBuiltinModule('node:child_process');
  try {
    const child = spawn(file, args, { cwd, env: { ...process.env, ...env }, stdio, detached });
    if (child.pid === undefined) throw (await once(child, 'error'))[0];
    // A program may exit without reading its input. Its exit status then says what went wrong.
    for (const emitter of [child, ...child.stdio]) emitter?.on('error', () => undefined);
    if (!detached) endOnExit(child);
    return child;
  } catch (error) {
    if (hasErrorCode(error, 'ENOENT'))
      throw new Failure(`cannot run '${file}': not found`, `install ${file}, or add it to PATH`);
    throw new Failure(`cannot run '${file}': ${(error as NodeJS.ErrnoException).code ?? messageOf(error)}`);
  }
}

/** Asks a program to end, and kills it if it has not ended after a few seconds. */
export function endProgram(child: ChildProcess): void {
  if (child.kill()) setTimeout(() => child.kill('SIGKILL'), KILL_DELAY_MS).unref();
}

function endOnExit(child: ChildProcess): void {
  if (!process.listeners('exit').includes(endAttachedChildren)) process.on('exit', endAttachedChildren);
  attachedChildren.add(child);
  child.once('exit', () => attachedChildren.delete(child));
}

function endAttachedChildren(): void {
  for (const child of attachedChildren) child.kill();
}
