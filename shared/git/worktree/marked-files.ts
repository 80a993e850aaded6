import { lstatSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unlessMissing } from '../../files/read-write.ts';
import { withTemporaryFolder } from '../../files/temporary-folder.ts';
import type { Environment } from '../../process/run.ts';
import { git } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';
import { objectFormatOfId } from '../refs/refs.ts';
import { writeMinimalRepository } from '../temp-repo/minimal-repository.ts';
import { gitRecords, type Worktree } from './read-only.ts';

/** An entry of the index that tells git not to look at the file. */
export interface MarkedFile {
  readonly path: string;
  readonly mark: 'assume-unchanged' | 'skip-worktree';
  readonly mode: string;
  readonly oid: Oid;
}

/** In `git ls-files -v`, a lower-case tag means assume-unchanged, and `S` skip-worktree. */
const MARKED_FILE_ENTRY = /(?:^|\0)([a-zS]) (1[02]0\d{3}) ([0-9a-f]+) 0\t([^\0]+)/g;

/**
 * Returns the changed files that are marked assume-unchanged or skip-worktree. git does not look at those, so they are
 * compared through a temporary index in which they are not marked.
 */
export async function findChangedMarkedFiles(worktree: Worktree, env: Environment): Promise<MarkedFile[]> {
  const cwd = worktree.workTree;
  // `--sparse` keeps git from expanding a sparse index, which can write objects.
  const { stdout } = await git(worktree, ['ls-files', '-v', '--stage', '--sparse', '-z'], { cwd, env });
  const marked = [...stdout.matchAll(MARKED_FILE_ENTRY)]
    .map(([, tag, mode = '', oid = '', path = '']): MarkedFile => {
      return { path, mode, oid, mark: tag?.toUpperCase() === 'S' ? 'skip-worktree' : 'assume-unchanged' };
    })
    // A file that a sparse checkout leaves out is not a change.
    .filter(({ path }) => unlessMissing(() => lstatSync(join(cwd, path))));
  if (marked.length === 0) return [];

  return withTemporaryFolder(join(tmpdir(), 'gitrelay-index-'), async (folder) => {
    const envWithIndex = { ...env, GIT_INDEX_FILE: join(folder, 'index') };
    const input = marked.map(({ mode, oid, path }) => `${mode} ${oid} 0\t${path}\0`).join('');
    // Writing an index runs a hook, so this one is written outside the repository.
    const gitDir = join(folder, 'git');
    writeMinimalRepository(gitDir, { objectFormat: objectFormatOfId(marked[0]?.oid ?? ''), config: '' });
    const options = { cwd, env: { GIT_INDEX_FILE: envWithIndex.GIT_INDEX_FILE }, input };
    await git({ gitDir, workTree: cwd }, ['update-index', '-z', '--index-info'], options);
    const modified = new Set(await gitRecords(worktree, ['ls-files', '--modified', '-z'], envWithIndex));
    return marked.filter(({ path }) => modified.has(path));
  });
}
