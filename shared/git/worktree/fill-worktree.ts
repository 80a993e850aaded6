import { lstatSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unlessMissing } from '../../files/read-write.ts';
import type { Environment } from '../../process/run.ts';
import { userSettingsEnv } from '../exec/environment.ts';
import { configArgs } from '../exec/run.ts';
import { gitBytes } from '../exec/run-bytes.ts';
import { resolveObjectNames } from '../objects/object-store.ts';
import type { Oid } from '../refs/refs.ts';
import { fileInWorktree, nulTerminated } from './byte-paths.ts';
import type { Worktree } from './read-only.ts';
import { DELETED_MODE, type WorktreeStatus } from './status.ts';

// Writes the files and the index of a worktree that is new and empty. These commands keep the user's settings, which
// hold their filters and line endings.

/** The parts of an index that a stash entry cannot hold. */
export type IndexDetails = Pick<WorktreeStatus, 'conflicts' | 'intentToAdd' | 'marked'>;

/** A new worktree, and the variables for the filters that its checkout runs. */
export interface NewWorktree extends Worktree {
  readonly env: Environment;
}

const READ_TREE = ['read-tree', '--no-recurse-submodules'];

/** Turns on a sparse checkout with these patterns. It must come before the files are written. */
export async function setSparsePatterns(worktree: NewWorktree, cone: boolean, patterns: string): Promise<void> {
  await run(worktree, ['sparse-checkout', 'set', cone ? '--cone' : '--no-cone', '--stdin'], []);
  writeFileSync(join(worktree.gitDir, 'info', 'sparse-checkout'), patterns);
}

/** Checks out a commit's files. */
export async function checkOutTree(worktree: NewWorktree, commit: string): Promise<void> {
  await run(worktree, [...READ_TREE, '--reset', '-u', commit]);
}

/** Makes the files and the index what a stash entry has, including its untracked files. */
export async function checkOutStash(worktree: NewWorktree, stash: Oid, isSparse: boolean): Promise<void> {
  await checkOutTree(worktree, stash);
  if (isSparse) {
    // A changed file may be outside the sparse patterns.
    const changed = await run(worktree, [
      'diff-tree',
      '-r',
      '--name-only',
      '-z',
      '--diff-filter=d',
      `${stash}^1`,
      stash,
    ]);
    await run(worktree, ['checkout-index', '--force', '--ignore-skip-worktree-bits', '-z', '--stdin'], changed);
  }
  const [untracked] = await resolveObjectNames(worktree, [`${stash}^3`]);
  if (untracked) {
    const indexFile = join(worktree.gitDir, 'untracked-index');
    const withOwnIndex = { ...worktree, env: { ...worktree.env, GIT_INDEX_FILE: indexFile } };
    const plainIndex = configArgs(['core.sparseCheckout=false', 'core.splitIndex=false']);
    await run(withOwnIndex, [...plainIndex, ...READ_TREE, untracked]);
    await run(withOwnIndex, [...plainIndex, 'checkout-index', '--all']);
    rmSync(indexFile);
  }
  await run(worktree, [...READ_TREE, '--reset', `${stash}^2`]);
}

/** Adds conflicts, intent-to-add entries and marks to the index. The repository must have the conflicts' blobs. */
export async function setIndexDetails(
  worktree: NewWorktree,
  { conflicts, intentToAdd, marked }: IndexDetails,
): Promise<void> {
  if (conflicts.length > 0) {
    const removals = conflicts.map(({ path, oid }) => `${DELETED_MODE} ${oid} 0\t${path}`);
    const sides = conflicts.map(({ path, mode, oid, stage }) => `${mode} ${oid} ${stage}\t${path}`);
    await run(worktree, ['update-index', '-z', '--index-info'], [...removals, ...sides]);
  }
  // A file that the snapshot left out cannot be added.
  const toAdd = intentToAdd.filter((path) => unlessMissing(() => lstatSync(fileInWorktree(worktree.workTree, path))));
  if (toAdd.length > 0) {
    const fromStdin = ['--pathspec-from-file=-', '--pathspec-file-nul'];
    await run(worktree, ['--literal-pathspecs', 'add', '--intent-to-add', '--force', '--sparse', ...fromStdin], toAdd);
  }
  for (const mark of ['assume-unchanged', 'skip-worktree']) {
    const paths = marked.filter((file) => file.mark === mark).map(({ path }) => path);
    if (paths.length > 0) await run(worktree, ['update-index', `--${mark}`, '-z', '--stdin'], paths);
  }
}

/** Runs git with NUL-terminated records as its input, and returns those that it prints. */
async function run(worktree: NewWorktree, args: readonly string[], records: readonly string[] = []): Promise<string[]> {
  // A file system monitor would outlive the temporary folder in which the worktree is built.
  const { stdout } = await gitBytes(worktree, [...configArgs(['core.fsmonitor=false']), ...args], {
    cwd: worktree.workTree,
    env: { ...userSettingsEnv(), ...worktree.env },
    input: nulTerminated(records),
  });
  return stdout.toString('latin1').split('\0').filter(Boolean);
}
