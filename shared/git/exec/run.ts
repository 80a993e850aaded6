import { Failure } from '../../errors/failure.ts';
import { type Child, type StartOptions, startProgram } from '../../process/child.ts';
import { type Environment, type ProgramResult, type RunOptions, runAttached, runProgram } from '../../process/run.ts';
import {
  COMMANDS_WITH_USER_SETTINGS,
  NO_REPOSITORY_ENV,
  NO_USER_SETTINGS_ENV,
  PARSABLE_OUTPUT_ENV,
} from './environment.ts';
import { extractErrorReason } from './error-output.ts';

/** A repository on this machine, in which git commands can be run. */
export interface Repository {
  readonly gitDir: string;
  /** Another repository's `objects` folder, from which our commands in this repository can also read. */
  readonly alternate?: string;
  /** Overrides `core.worktree`, since git refuses to start while that setting names a missing folder. */
  readonly workTree?: string;
}

/** Where git runs: in a given repository, in the user's current one (`here`), or outside any (`nowhere`). */
export type GitLocation = Repository | 'here' | 'nowhere';

/** The options of `git` and `gitLines`. */
export interface GitOptions extends RunOptions {
  /** The exit codes that do not throw a `GitFailure`. By default that is only 0. */
  readonly expect?: readonly number[] | 'any';
}

/** Thrown when git exits with an unexpected code. The message gives git's reason, and `stderr` its whole output. */
export class GitFailure extends Failure {
  readonly stderr: string;

  constructor(args: readonly string[], stderr: string) {
    super(`git ${subcommandOf(args)} failed: ${extractErrorReason(stderr)}`);
    this.stderr = stderr;
  }
}

/** Runs git and returns its output as text. Throws a `GitFailure` for an exit code that `expect` does not list. */
export async function git(
  location: GitLocation,
  args: readonly string[],
  options: GitOptions = {},
): Promise<ProgramResult> {
  const { expect = [0], ...runOptions } = options;
  const result = await runProgram('git', gitArgsFor(location, args), {
    ...runOptions,
    env: gitEnvFor(location, args, options.env),
  });
  if (expect !== 'any' && !expect.includes(result.code)) throw new GitFailure(args, result.stderr);
  return result;
}

/** Runs git and returns the non-empty lines of its output. */
export async function gitLines(
  location: GitLocation,
  args: readonly string[],
  options?: GitOptions,
): Promise<string[]> {
  return (await git(location, args, options)).stdout.split('\n').filter(Boolean);
}

/** Starts git and returns the running process, for input or output that is streamed. */
export function startGit(location: GitLocation, args: readonly string[], options: StartOptions = {}): Promise<Child> {
  return startProgram('git', gitArgsFor(location, args), { ...options, env: gitEnvFor(location, args, options.env) });
}

/** Runs git as if the user had typed the command, on their terminal and in their language. Returns the exit code. */
export function gitForUser(args: readonly string[], options?: Parameters<typeof runAttached>[2]): Promise<number> {
  return runAttached('git', args, options);
}

/** Turns `key=value` settings into git's `-c` options. */
export function configArgs(settings: readonly string[]): string[] {
  return settings.flatMap((setting) => ['-c', setting]);
}

/** Prefixes git's arguments with the options that select a location. */
export function gitArgsFor(location: GitLocation, args: readonly string[]): readonly string[] {
  if (location === 'here') return args;
  return location === 'nowhere' ? ['-C', '/', ...args] : [`--git-dir=${location.gitDir}`, ...args];
}

/**
 * Returns the environment for a git command. In the user's current repository, git follows the user's settings.
 * Anywhere else, only the commands in `COMMANDS_WITH_USER_SETTINGS` do.
 */
export function gitEnvFor(location: GitLocation, args: readonly string[], extra: Environment | undefined): Environment {
  if (location === 'here') return { ...PARSABLE_OUTPUT_ENV, ...extra };
  const repository = location === 'nowhere' ? undefined : location;
  const keepsUserSettings = COMMANDS_WITH_USER_SETTINGS.has(subcommandOf(args));
  return {
    ...NO_REPOSITORY_ENV,
    ...(!keepsUserSettings && NO_USER_SETTINGS_ENV),
    ...PARSABLE_OUTPUT_ENV,
    // A partial clone would otherwise fetch missing objects, with whatever programs its config names.
    GIT_NO_LAZY_FETCH: '1',
    // The quotes let the path contain a colon, which would otherwise separate two paths.
    ...(repository?.alternate && { GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(repository.alternate) }),
    ...(repository?.workTree && { GIT_WORK_TREE: repository.workTree }),
    ...extra,
  };
}

/** Returns the first argument that is neither an option nor the value of `-c` or `-C`. */
function subcommandOf(args: readonly string[]): string {
  return args.find((arg, index) => !arg.startsWith('-') && !['-c', '-C'].includes(args[index - 1] ?? '')) ?? '';
}
