import { lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unlessMissing } from '../../files/read-write.ts';
import { withTemporaryFolder } from '../../files/temporary-folder.ts';
import type { Environment } from '../../process/run.ts';
import { NO_USER_SETTINGS_ENV, userSettingsEnv } from '../exec/environment.ts';
import { configArgs } from '../exec/run.ts';
import { gitBytes } from '../exec/run-bytes.ts';
import { resolveObjectNames } from '../objects/object-store.ts';
import type { Oid } from '../refs/refs.ts';
import { objectFormatOfId } from '../refs/refs.ts';
import { gitDirAt } from '../repository/git-dirs.ts';
import { writeMinimalRepository } from '../temp-repo/minimal-repository.ts';
import { fileInWorktree, nulTerminated } from './byte-paths.ts';
import type { Worktree } from './read-only.ts';
import { DELETED_MODE, readFilterAttributes, type WorktreeStatus } from './status.ts';
import { NO_CONVERSION_ATTRIBUTES } from './write-stash.ts';

// Writes the files and the index of a worktree that is new and empty. These commands keep the user's settings, which
// hold their filters and line endings.

/** The parts of an index that a stash entry cannot hold. */
export type IndexDetails = Pick<WorktreeStatus, 'conflicts' | 'intentToAdd' | 'marked'>;

/** A new worktree, and the variables for the filters that its checkout runs. */
export interface NewWorktree extends Worktree {
  readonly env: Environment;
  readonly usesLfs?: boolean;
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
  if (untracked) await checkOutUntracked(worktree, untracked);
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

/** Writes a commit's files unconverted, and then once more those that are LFS pointers, through git-lfs's filter. */
async function checkOutUntracked(worktree: NewWorktree, commit: Oid): Promise<void> {
  await withTemporaryFolder(join(worktree.gitDir, 'untracked-'), async (gitDir) => {
    const alternates = [{ gitDir: gitDirAt(worktree.gitDir) ?? worktree.gitDir }];
    writeMinimalRepository(gitDir, { objectFormat: objectFormatOfId(commit), config: '', alternates });
    mkdirSync(join(gitDir, 'info'));
    writeFileSync(join(gitDir, 'info', 'attributes'), NO_CONVERSION_ATTRIBUTES);
    const plain = { gitDir, workTree: worktree.workTree, env: NO_USER_SETTINGS_ENV };
    await run(plain, [...READ_TREE, commit]);
    await run(plain, ['checkout-index', '--all']);
    if (!worktree.usesLfs) return;
    const filters = await readFilterAttributes(worktree, [], await run(plain, ['ls-files', '-z']));
    const pointers = [...filters].filter(([, filter]) => filter === 'lfs').map(([path]) => path);
    const withThatIndex = { ...worktree, env: { ...worktree.env, GIT_INDEX_FILE: join(gitDir, 'index') } };
    await run(
      withThatIndex,
      ['-c', 'core.sparseCheckout=false', 'checkout-index', '--force', '-z', '--stdin'],
      pointers,
    );
  });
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
