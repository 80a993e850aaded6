import { existsSync } from 'node:fs';
import { Failure } from '../../errors/failure.ts';
import type { Environment } from '../../process/run.ts';
import { NO_REPOSITORY_ENV } from '../exec/environment.ts';
import { extractErrorReason, isErrorOfKind } from '../exec/error-output.ts';
import { git, gitForUser, gitLines, type Repository } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';

/** A repository that the user works in or has named, as `git rev-parse` describes it. It may be bare. */
export interface WorkingRepository extends Repository {
  /** The git directory that all its worktrees share, with the objects, branches and config. */
  readonly commonDir: string;
  /** The top folder of this worktree or, for a bare repository, its git directory. */
  readonly root: string;
  readonly bare: boolean;
  readonly shallow: boolean;
  readonly objectFormat: string;
}

/** Finds the repository that contains the current directory, or that `git -C` or an alias points at. */
export function currentRepository(): Promise<WorkingRepository | undefined> {
  return inspectRepository('here');
}

/** Finds the repository at exactly `path`. It never returns one that merely contains `path`. */
export async function repositoryAt(path: string): Promise<WorkingRepository | undefined> {
  const gitDir = existsSync(`${path}/.git`) ? `${path}/.git` : path;
  return existsSync(path) ? inspectRepository({ gitDir }, path) : undefined;
}

/** Resolves a revision to a commit's id. Returns undefined if it names no commit. */
export async function resolveCommit(repository: Repository, name: string): Promise<Oid | undefined> {
  const args = ['rev-parse', '--quiet', '--verify', '--end-of-options', `${name}^{commit}`];
  return (await gitLines(repository, args, { expect: [0, 1] }))[0];
}

/** Returns the ref that a symbolic ref points at, or undefined if `ref` is not symbolic. */
export async function symbolicTarget(repository: Repository, ref: string): Promise<string | undefined> {
  return (await gitLines(repository, ['symbolic-ref', '--quiet', ref], { expect: 'any' }))[0];
}

/**
 * Clones a repository on this machine with the user's own settings and terminal. Returns whether git succeeded.
 * With `isSilent`, git prints nothing, and a failure is thrown.
 */
export async function cloneForUser(
  from: Repository,
  folder: string,
  remote: string,
  env: Environment,
  { isSilent = false }: { readonly isSilent?: boolean } = {},
): Promise<boolean> {
  const args = ['-c', 'protocol.file.allow=always', 'clone', '--quiet', '--origin', remote, '--', from.gitDir, folder];
  const options = { env: { ...NO_REPOSITORY_ENV, ...env } };
  return (isSilent ? (await git('here', args, options)).code : await gitForUser(args, options)) === 0;
}

/** Reads the paths of the submodules that a `.gitmodules` file lists. */
export async function submodulePaths(file: string): Promise<string[]> {
  const args = ['config', '--file', file, '--null', '--get-regexp', '^submodule\\..*\\.path$'];
  const { stdout } = await git('nowhere', args, { expect: 'any' });
  return stdout
    .split('\0')
    .map((entry) => entry.split('\n')[1])
    .filter((path) => path !== undefined);
}

/** Removes a remote, with its settings and its tracking refs. */
export async function removeRemote(repository: Repository, remote: string): Promise<void> {
  await git(repository, ['remote', 'remove', remote]);
}

/** Asks `git rev-parse` about a repository. Returns undefined if there is none, and throws if it cannot be read. */
async function inspectRepository(location: Repository | 'here', cwd?: string): Promise<WorkingRepository | undefined> {
  const queries = ['--git-dir', '--git-common-dir', '--is-bare-repository', '--is-shallow-repository'];
  // `--show-toplevel` comes last because it fails outside a worktree. git has printed the other values by then.
  const args = ['rev-parse', '--path-format=absolute', ...queries, '--show-object-format', '--show-toplevel'];
  const { stdout, stderr } = await git(location, args, { expect: 'any', cwd });
  const [gitDir, commonDir, bare, shallow, objectFormat, topLevel] = stdout.split('\n');
  if (gitDir && commonDir && objectFormat) {
    return {
      gitDir,
      commonDir,
      root: topLevel || gitDir,
      bare: bare === 'true',
      shallow: shallow === 'true',
      objectFormat,
    };
  }
  if (location !== 'here' && !location.workTree && isErrorOfKind(stderr, 'noWorkTree')) {
    // `core.worktree` names a missing folder, so git needs another one in order to start.
    const repository = await inspectRepository({ ...location, workTree: location.gitDir }, cwd);
    return repository && { ...repository, workTree: repository.gitDir };
  }
  if (isErrorOfKind(stderr, 'notARepository')) return undefined;
  throw new Failure(`cannot read the repository: ${extractErrorReason(stderr)}`);
}
