// Writes files into a worktree. These commands keep the user's settings, which hold their filters and line endings.
import { createWriteStream, openSync, rmSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { GitFailure, startGit } from '../exec/run.ts';
import type { IndexEntry } from './status.ts';
import type { WorkingRepository } from './working-repository.ts';

/** Writes a blob to a new file, as a checkout to `entry.path` would convert it. Throws if the file exists. */
export async function writeFilteredBlob(
  { gitDir, root }: WorkingRepository,
  { path, mode, oid }: IndexEntry,
  destination: string,
): Promise<void> {
  const fd = openSync(destination, 'wx', mode === '100755' ? 0o777 : 0o666);
  try {
    const args = ['-C', root, 'cat-file', '--filters', `--path=${path}`, oid];
    const child = await startGit('here', args, { env: { GIT_DIR: gitDir, GIT_WORK_TREE: root } });
    child.stdin.end();
    await pipeline(child.stdout, createWriteStream('', { fd }));
    if ((await child.exited) !== 0) throw new GitFailure(args, child.stderrTail());
  } catch (error) {
    rmSync(destination, { force: true });
    throw error;
  }
}
