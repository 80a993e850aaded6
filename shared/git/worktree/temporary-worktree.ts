import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { tryOrWarn } from '../../errors/warnings.ts';
import { userSettingsEnv } from '../exec/environment.ts';
import { git, type Repository } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';

/**
 * Runs `work` in a new linked worktree that has a commit checked out, and removes the worktree afterwards. `repository`
 * is the common git directory.
 */
export async function withTemporaryWorktree<T>(
  repository: Repository,
  commit: Oid,
  work: (folder: string) => Promise<T>,
): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'git-pr-check-'));
  // This also runs after Ctrl-C, when there is no time to start git. So it removes git's record of the worktree itself.
  const removeFolder = (): void => {
    for (const path of [folder, join(repository.gitDir, 'worktrees', basename(folder))])
      rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  };
  process.once('exit', removeFolder);
  try {
    // The user's filters apply, but not their hooks, which `core.hooksPath` could take from the commit itself.
    const args = ['-c', 'core.hooksPath=/dev/null', 'worktree', 'add', '--quiet', '--detach', folder, commit];
    await git(repository, args, { env: userSettingsEnv() });
    return await work(folder);
  } finally {
    process.off('exit', removeFolder);
    await tryOrWarn(`cannot remove '${folder}'`, async () => removeFolder());
  }
}
