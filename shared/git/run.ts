import { Failure } from '../errors/failure.ts';
import { type Child, type StartOptions, start } from '../process/child.ts';
import { type Environment, type Finished, type RunOptions, run, runAttached } from '../process/run.ts';

export interface Repository {
  readonly gitDir: string;
}

/** Where git runs: in a named repository, in the user's current one, or in none. */
export type Place = Repository | 'here' | 'nowhere';

export interface GitOptions extends RunOptions {
  /** Exit codes that are answers rather than failures. Default: 0 alone. */
  readonly expect?: readonly number[] | 'any';
}

/** Hooks and aliases run with variables that would point any other git at their repository. */
export const NO_REPOSITORY: Environment = {
  GIT_ALTERNATE_OBJECT_DIRECTORIES: undefined,
  GIT_COMMON_DIR: undefined,
  GIT_CONFIG: undefined,
  GIT_DIR: undefined,
  GIT_GRAFT_FILE: undefined,
  GIT_INDEX_FILE: undefined,
  GIT_NAMESPACE: undefined,
  GIT_OBJECT_DIRECTORY: undefined,
  GIT_PREFIX: undefined,
  GIT_PROTOCOL: undefined,
  GIT_QUARANTINE_PATH: undefined,
  GIT_SHALLOW_FILE: undefined,
  GIT_WORK_TREE: undefined,
};

/** We read git's messages, judge history by its real parents, and leave an index alone. */
const FOR_PARSING: Environment = { LC_ALL: 'C', GIT_NO_REPLACE_OBJECTS: '1', GIT_OPTIONAL_LOCKS: '0' };

const NOISE = /^(hint:|Warning: Permanently added|@|(remote: )?(Total \d|Delta compression|\w+ (objects|deltas): ))/;

export class GitFailure extends Failure {
  readonly stderr: string;

  constructor(args: readonly string[], stderr: string) {
    super(`git ${args.find((arg) => /^[a-z][a-z-]*$/.test(arg))} failed: ${reasonIn(stderr)}`);
    this.stderr = stderr;
  }
}

export async function git(place: Place, args: readonly string[], options: GitOptions = {}): Promise<Finished> {
  const { expect = [0], ...rest } = options;
  const result = await run('git', argsAt(place, args), { ...rest, env: envAt(place, options.env) });
  if (expect !== 'any' && !expect.includes(result.code)) throw new GitFailure(args, result.stderr);
  return result;
}

export async function gitLines(place: Place, args: readonly string[], options?: GitOptions): Promise<string[]> {
  return (await git(place, args, options)).stdout.split('\n').filter(Boolean);
}

export function startGit(place: Place, args: readonly string[], options: StartOptions = {}): Promise<Child> {
  return start('git', argsAt(place, args), { ...options, env: envAt(place, options.env) });
}

/** Runs git as if the user had typed it: on their terminal, in their language. */
export function gitForUser(args: readonly string[], options?: Parameters<typeof runAttached>[2]): Promise<number> {
  return runAttached('git', args, options);
}

/** The line of git's, or ssh's, stderr that says what went wrong. */
export function reasonIn(stderr: string, otherwise = 'it gave no reason'): string {
  const lines = stderr
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !NOISE.test(line));
  const telling = /Permission denied|Host key verification failed|No space left|^ssh:|^(remote: )?(fatal|error):/i;
  const line = lines.find((candidate) => telling.test(candidate)) ?? lines[0] ?? otherwise;
  return line.replace(/^(remote: )?((fatal|error|ssh): )?/i, '');
}

export function argsAt(place: Place, args: readonly string[]): readonly string[] {
  if (place === 'here') return args;
  return place === 'nowhere' ? ['-C', '/', ...args] : [`--git-dir=${place.gitDir}`, ...args];
}

export function envAt(place: Place, extra: Environment | undefined): Environment {
  // A partial clone would fetch what it lacks, with whatever programs its config names.
  return { ...(place !== 'here' && { ...NO_REPOSITORY, GIT_NO_LAZY_FETCH: '1' }), ...FOR_PARSING, ...extra };
}
