import { Failure } from '../errors/failure.ts';
import { type Child, type StartOptions, start } from '../process/child.ts';
import { type Environment, type Finished, type RunOptions, run, runAttached } from '../process/run.ts';
import { FOLLOWS_USER_SETTINGS, FOR_PARSING, NO_REPOSITORY, NO_USER_SETTINGS } from './environment.ts';
import { reasonIn } from './errors.ts';

export interface Repository {
  readonly gitDir: string;
  /** Another repository's `objects` folder, which our commands in this one can read too. */
  readonly alternate?: string;
  /** Overrides `core.worktree`. git does not start at all while that names a folder which is gone. */
  readonly workTree?: string;
}

/** Where git runs: in a named repository, in the user's current one, or in none. */
export type GitLocation = Repository | 'here' | 'nowhere';

export interface GitOptions extends RunOptions {
  /** Exit codes that are answers rather than failures. Default: 0 alone. */
  readonly expect?: readonly number[] | 'any';
}

export class GitFailure extends Failure {
  readonly stderr: string;

  constructor(args: readonly string[], stderr: string) {
    super(`git ${subcommandOf(args)} failed: ${reasonIn(stderr)}`);
    this.stderr = stderr;
  }
}

export async function git(place: GitLocation, args: readonly string[], options: GitOptions = {}): Promise<Finished> {
  const { expect = [0], ...rest } = options;
  const result = await run('git', argsAt(place, args), { ...rest, env: envAt(place, args, options.env) });
  if (expect !== 'any' && !expect.includes(result.code)) throw new GitFailure(args, result.stderr);
  return result;
}

export async function gitLines(place: GitLocation, args: readonly string[], options?: GitOptions): Promise<string[]> {
  return (await git(place, args, options)).stdout.split('\n').filter(Boolean);
}

export function startGit(place: GitLocation, args: readonly string[], options: StartOptions = {}): Promise<Child> {
  return start('git', argsAt(place, args), { ...options, env: envAt(place, args, options.env) });
}

/** Runs git as if the user had typed it: on their terminal, in their language. */
export function gitForUser(args: readonly string[], options?: Parameters<typeof runAttached>[2]): Promise<number> {
  return runAttached('git', args, options);
}

export function argsAt(place: GitLocation, args: readonly string[]): readonly string[] {
  if (place === 'here') return args;
  return place === 'nowhere' ? ['-C', '/', ...args] : [`--git-dir=${place.gitDir}`, ...args];
}

/** In the user's current repository git follows their settings. Anywhere else it does so only where that is its job. */
export function envAt(place: GitLocation, args: readonly string[], extra: Environment | undefined): Environment {
  if (place === 'here') return { ...FOR_PARSING, ...extra };
  return {
    ...NO_REPOSITORY,
    ...(!FOLLOWS_USER_SETTINGS.has(subcommandOf(args)) && NO_USER_SETTINGS),
    ...FOR_PARSING,
    // A partial clone would fetch what it lacks, with whatever programs its config names.
    GIT_NO_LAZY_FETCH: '1',
    ...(place !== 'nowhere' &&
      place.alternate && { GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(place.alternate) }),
    ...(place !== 'nowhere' && place.workTree && { GIT_WORK_TREE: place.workTree }),
    ...extra,
  };
}

function subcommandOf(args: readonly string[]): string {
  return args.find((arg, index) => !arg.startsWith('-') && !['-c', '-C'].includes(args[index - 1] ?? '')) ?? '';
}
