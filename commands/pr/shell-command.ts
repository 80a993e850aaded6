import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { NO_REPOSITORY_ENV } from '../../shared/git/exec/environment.ts';
import { startProgram } from '../../shared/process/child.ts';
import { parseDuration } from '../../shared/text/duration.ts';

interface ShellCommandOptions {
  readonly cwd: string;
  readonly timeoutMs: number;
  readonly input?: string;
  /** Where stdout and stderr go: a file to append them to, or a function that gets each piece. */
  readonly output: string | ((text: string) => void);
}

/** Describes the values that `parseTimeLimit` takes, for an error message. */
export const TIME_LIMIT_DESCRIPTION = 'a time such as 30s or 5m, at most 1d';

const MAX_TIME_LIMIT_MS = 86_400_000;
/** How long a command has to clean up after SIGTERM. */
const KILL_DELAY_MS = 2000;
/** How long to wait for more output after the command has exited, since a process that it left may hold the pipe. */
const DRAIN_MS = 1000;

/** Parses the time limit of a command into milliseconds. Returns undefined if it is not valid. */
export function parseTimeLimit(text: string): number | undefined {
  const ms = parseDuration(text) ?? 0;
  return ms > 0 && ms <= MAX_TIME_LIMIT_MS ? ms : undefined;
}

/** Runs a user's shell command, and returns its exit status. At the time limit, it and its children are killed. */
export async function runShellCommand(
  command: string,
  { cwd, timeoutMs, input = '', output }: ShellCommandOptions,
): Promise<number | 'timeout'> {
  const isToFile = typeof output === 'string';
  const script = `exec ${isToFile ? '>>"$3"' : ''} 2>&1; cd "$1" && exec sh -c "$2"`;
  const args = ['-c', script, 'sh', cwd, command, ...(isToFile ? [output] : [])];
  const child = await startProgram('sh', args, { env: NO_REPOSITORY_ENV });
  child.stdout.setEncoding('utf8').on('data', isToFile ? () => undefined : output);
  const drained = finished(child.stdout).catch(() => undefined);
  // A command need not read its input.
  child.stdin.on('error', () => undefined).end(input);

  const code = await Promise.race([child.exited, sleep(timeoutMs, 'timeout' as const, { ref: false })]);
  if (code === 'timeout') {
    child.kill();
    await sleep(KILL_DELAY_MS);
    child.forceKill();
  } else await Promise.race([drained, sleep(DRAIN_MS, undefined, { ref: false })]);
  child.detach();
  return code;
}
