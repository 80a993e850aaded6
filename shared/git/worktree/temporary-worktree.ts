import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tryOrWarn } from '../../errors/warnings.ts';
import { userSettingsEnv } from '../exec/environment.ts';
import { git, type Repository } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';

/** Runs `work` in a new linked worktree that has a commit checked out, and removes the worktree afterwards. */
export async function withTemporaryWorktree<T>(
  repository: Repository,
  commit: Oid,
  work: (folder: string) => Promise<T>,
): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'git-pr-check-'));
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  // After Ctrl-C only the folder is removed. git forgets the worktree when it next prunes them.
  process.once('exit', removeFolder);
  try {
    // The user's filters apply, but not their hooks, which `core.hooksPath` could take from the commit itself.
    const args = ['-c', 'core.hooksPath=/dev/null', 'worktree', 'add', '--quiet', '--detach', folder, commit];
    await git(repository, args, { env: userSettingsEnv() });
    return await work(folder);
  } finally {
    process.off('exit', removeFolder);
    await tryOrWarn(`cannot remove '${folder}'`, async () => removeFolder());
    await git(repository, ['worktree', 'remove', '--force', folder], { expect: 'any' });
  }
}
