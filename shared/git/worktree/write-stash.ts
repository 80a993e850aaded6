// Writes a commit in the shape of a stash entry into another repository, reading only the files of a worktree. git runs
// in a temporary repository of ours, so the worktree's own index, objects, hooks and filters are out of its reach.
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unlessMissing } from '../../files/read-write.ts';
import { withTemporaryFolder } from '../../files/temporary-folder.ts';
import { type Config, lastValue, objectFormatIn } from '../config/config.ts';
import { configArgs, type Repository } from '../exec/run.ts';
import { gitBytes } from '../exec/run-bytes.ts';
import { joinLines } from '../exec/stdin-input.ts';
import { identEnvironment } from '../patches/apply-mbox.ts';
import type { Oid } from '../refs/refs.ts';
import { gitDirAt } from '../repository/git-dirs.ts';
import { writeMinimalRepository } from '../temp-repo/minimal-repository.ts';
import { type BytePath, nulTerminated } from './byte-paths.ts';
import type { Worktree } from './read-only.ts';
import { DELETED_MODE, type IndexEntry } from './status.ts';

/** A file to store. git reads it from the worktree, unless it is deleted or `content` is given. */
export interface StashFile {
  readonly path: BytePath;
  readonly mode: string;
  readonly content?: string | undefined;
}

/** What a stash entry consists of. The target must have `head`, and the blobs of `staged`. */
export interface StashContents {
  /** Undefined on a branch without commits. The entry is then based on an empty commit. */
  readonly head: Oid | undefined;
  readonly staged: readonly IndexEntry[];
  readonly unstaged: readonly StashFile[];
  readonly untracked: readonly StashFile[];
  readonly message: string;
  /** In milliseconds since 1970. */
  readonly time: number;
}

/** The settings that decide how a file becomes a blob, and that name no program. */
const CONVERSION_SETTINGS = [
  'core.attributesFile',
  'core.autocrlf',
  'core.eol',
  'core.fileMode',
  'core.precomposeUnicode',
  'core.symlinks',
];

const OWN_CONFIG =
  '[core]\nfsync = committed\nfsyncMethod = batch\nsafecrlf = false\nprotectNTFS = false\nprotectHFS = false\n';

/** git has never converted an untracked file, so it is stored and recovered byte for byte. */
export const NO_CONVERSION_ATTRIBUTES = '* -text -ident -filter !eol !working-tree-encoding\n';

type RunGit = (args: readonly string[], input?: Buffer | string) => Promise<string>;

/** Writes the stash entry's objects into `target`, flushed to disk, and returns its commit. No ref moves. */
export function writeStashCommit(
  target: Repository,
  worktree: Worktree,
  config: Config,
  contents: StashContents,
): Promise<Oid> {
  return withTemporaryFolder(join(tmpdir(), 'gitrelay-snapshot-'), async (gitDir) => {
    const run = prepareRepository(gitDir, target, worktree, config, contents.time);
    const commit = (tree: Oid, parents: readonly Oid[], message: string): Promise<Oid> =>
      run(['commit-tree', '-m', message, ...parents.flatMap((parent) => ['-p', parent]), tree]);
    const { head, staged, unstaged, untracked, message } = contents;

    const base = head ?? (await commit(await run(['mktree'], ''), [], `no commits yet (${message})`));
    await run(['read-tree', base]);
    await setEntries(run, staged);
    const indexTree = await run(['write-tree']);
    const parents = [base, await commit(indexTree, [base], `index (${message})`)];

    await addFiles(run, gitDir, unstaged);
    const worktreeTree = unstaged.length > 0 ? await run(['write-tree']) : indexTree;
    if (untracked.length > 0) {
      rmSync(join(gitDir, 'index'), { force: true });
      writeFileSync(join(gitDir, 'info', 'attributes'), NO_CONVERSION_ATTRIBUTES);
      await addFiles(run, gitDir, untracked);
      parents.push(await commit(await run(['write-tree']), [], `untracked files (${message})`));
    }
    return commit(worktreeTree, parents, message);
  });
}

/** Makes `gitDir` a repository with the worktree's files and the target's objects, and returns a way to run git there. */
function prepareRepository(
  gitDir: string,
  target: Repository,
  worktree: Worktree,
  config: Config,
  time: number,
): RunGit {
  writeMinimalRepository(gitDir, { objectFormat: objectFormatIn(config), config: OWN_CONFIG });
  mkdirSync(join(gitDir, 'info'));
  const attributes = join(gitDirAt(worktree.gitDir) ?? worktree.gitDir, 'info', 'attributes');
  unlessMissing(() => copyFileSync(attributes, join(gitDir, 'info', 'attributes')));

  const settings = CONVERSION_SETTINGS.flatMap((key) => {
    const value = lastValue(config, key);
    return value === undefined ? [] : `${key}=${value}`;
  });
  const ident = { name: 'git-relay', email: 'git-relay@invalid', date: `@${Math.floor(time / 1000)} +0000` };
  const env = {
    GIT_OBJECT_DIRECTORY: join(target.gitDir, 'objects'),
    ...identEnvironment('AUTHOR', ident),
    ...identEnvironment('COMMITTER', ident),
  };
  const { workTree } = worktree;
  return async (args, input) => {
    const options = { cwd: workTree, env, input };
    return (await gitBytes({ gitDir, workTree }, [...configArgs(settings), ...args], options)).stdout.toString().trim();
  };
}

async function setEntries(run: RunGit, entries: readonly IndexEntry[]): Promise<void> {
  if (entries.length === 0) return;
  // Deletions come first, since a new file may take the place of a deleted folder.
  const ordered = entries.toSorted((a, b) => Number(b.mode === DELETED_MODE) - Number(a.mode === DELETED_MODE));
  const input = nulTerminated(ordered.map(({ mode, oid, path }) => `${mode} ${oid}\t${path}`));
  await run(['update-index', '--add', '--replace', '-z', '--index-info'], input);
}

async function addFiles(run: RunGit, folder: string, files: readonly StashFile[]): Promise<void> {
  const deleted = files.filter(({ mode }) => mode === DELETED_MODE);
  const given = files.filter(({ content }) => content !== undefined);
  const toRead = files.filter(({ mode, content }) => mode !== DELETED_MODE && content === undefined);
  const pathsOf = (some: readonly StashFile[]): Buffer => nulTerminated(some.map(({ path }) => path));

  if (deleted.length > 0) await run(['update-index', '--force-remove', '-z', '--stdin'], pathsOf(deleted));
  // `--remove` covers a file that has been deleted since it was listed.
  if (toRead.length > 0)
    await run(['update-index', '--add', '--remove', '--replace', '-z', '--stdin'], pathsOf(toRead));
  if (given.length === 0) return;
  const copies = given.map(({ content = '' }, index) => {
    writeFileSync(join(folder, `content-${index}`), content);
    return join(folder, `content-${index}`);
  });
  const oids = (await run(['hash-object', '-w', '--no-filters', '--stdin-paths'], joinLines(copies))).split('\n');
  await setEntries(
    run,
    given.map(({ path, mode }, index) => ({ path, mode, oid: oids[index] ?? '' })),
  );
}
