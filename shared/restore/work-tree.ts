import { NO_REPOSITORY_ENV } from '../git/exec/environment.ts';
import { git } from '../git/exec/run.ts';
import type { Oid } from '../git/refs/refs.ts';
import type { WorkingRepository } from '../git/worktree/working-repository.ts';

/** Adds a stash commit to the top of a repository's stash list. */
export async function addStashEntry(repository: WorkingRepository, commit: Oid, message: string): Promise<void> {
  await gitInWorkTree(repository, ['stash', 'store', '--message', message, commit]);
}

/** Checks out the files of a current branch that had no commit until now. Throws rather than overwrite a file. */
export async function checkOutNewBranch(repository: WorkingRepository): Promise<void> {
  await gitInWorkTree(repository, ['read-tree', '-m', '-u', 'HEAD']);
}

/** Runs git in a repository's work tree with the user's settings, which hold their identity and their filters. */
async function gitInWorkTree({ gitDir, root }: WorkingRepository, args: readonly string[]): Promise<void> {
  // With no work tree known, GIT_DIR stays unset. Otherwise git would take the git directory itself for the work tree.
  const env = root === gitDir ? NO_REPOSITORY_ENV : { GIT_DIR: gitDir, GIT_WORK_TREE: root };
  await git('here', args, { cwd: root, env });
}
