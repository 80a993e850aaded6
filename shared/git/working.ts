import { existsSync } from 'node:fs';
import { Failure } from '../errors/failure.ts';
import type { Environment } from '../process/run.ts';
import { NO_REPOSITORY } from './environment.ts';
import { isErrorOfKind, reasonIn } from './errors.ts';
import type { Oid } from './refs.ts';
import { git, gitForUser, gitLines, type Repository } from './run.ts';

export interface WorkingRepository extends Repository {
  /** What all its worktrees share: objects, branches, config. */
  readonly commonDir: string;
  /** The top of this worktree; in a bare repository, the repository itself. */
  readonly root: string;
  readonly bare: boolean;
  readonly shallow: boolean;
  readonly objectFormat: string;
}

/** The repository around the current directory, or the one that `git -C` or an alias points at. */
export function currentRepository(): Promise<WorkingRepository | undefined> {
  return inspect('here');
}

/** The repository at `path` itself, never one around it. */
export async function repositoryAt(path: string): Promise<WorkingRepository | undefined> {
  const gitDir = existsSync(`${path}/.git`) ? `${path}/.git` : path;
  return existsSync(path) ? inspect({ gitDir }, path) : undefined;
}

export async function resolveCommit(repository: Repository, name: string): Promise<Oid | undefined> {
  const args = ['rev-parse', '--quiet', '--verify', '--end-of-options', `${name}^{commit}`];
  return (await gitLines(repository, args, { expect: [0, 1] }))[0];
}

export async function symbolicTarget(repository: Repository, ref: string): Promise<string | undefined> {
  return (await gitLines(repository, ['symbolic-ref', '--quiet', ref], { expect: 'any' }))[0];
}

export async function storeStash(oid: Oid, message: string): Promise<void> {
  await git('here', ['stash', 'store', '--message', message, oid]);
}

/** Fills the work tree of a branch that has only just got its first commit. It overwrites no file. */
export async function checkOutHead(): Promise<void> {
  await git('here', ['read-tree', '-m', '-u', 'HEAD']);
}

export async function cloneForUser(
  from: Repository,
  folder: string,
  remote: string,
  env: Environment,
): Promise<boolean> {
  return (
    (await gitForUser(
      ['-c', 'protocol.file.allow=always', 'clone', '--quiet', '--origin', remote, '--', from.gitDir, folder],
      {
        env: { ...NO_REPOSITORY, ...env },
      },
    )) === 0
  );
}

/** The folders that a `.gitmodules` file names. */
export async function submodulePaths(file: string): Promise<string[]> {
  const { stdout } = await git(
    'nowhere',
    ['config', '--file', file, '--null', '--get-regexp', '^submodule\\..*\\.path$'],
    { expect: 'any' },
  );
  return stdout.split('\0').flatMap((entry) => entry.split('\n')[1] ?? []);
}

export async function removeRemote(repository: Repository, remote: string): Promise<void> {
  await git(repository, ['remote', 'remove', remote]);
}

async function inspect(place: Repository | 'here', cwd?: string): Promise<WorkingRepository | undefined> {
  const questions = ['--git-dir', '--git-common-dir', '--is-bare-repository', '--is-shallow-repository'];
  // The last question has no answer outside a worktree, and git fails after answering the others.
  const args = ['rev-parse', '--path-format=absolute', ...questions, '--show-object-format', '--show-toplevel'];
  const { stdout, stderr } = await git(place, args, { expect: 'any', cwd });
  const [gitDir, commonDir, bare, shallow, objectFormat, top] = stdout.split('\n');
  if (gitDir && commonDir && objectFormat) {
    return { gitDir, commonDir, root: top || gitDir, bare: bare === 'true', shallow: shallow === 'true', objectFormat };
  }
  if (place !== 'here' && !place.workTree && isErrorOfKind(stderr, 'noWorkTree')) {
    const found = await inspect({ ...place, workTree: place.gitDir }, cwd);
    return found && { ...found, workTree: found.gitDir };
  }
  if (isErrorOfKind(stderr, 'notARepository')) return undefined;
  throw new Failure(`cannot read the repository: ${reasonIn(stderr)}`);
}
