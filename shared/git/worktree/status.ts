import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { withTemporaryFolder } from '../../files/temporary-folder.ts';
import type { Environment } from '../../process/run.ts';
import { type Config, lastValue, parseBoolean } from '../config/config.ts';
import { gitBytes } from '../exec/run-bytes.ts';
import type { Oid } from '../refs/refs.ts';
import { gitDirAt } from '../repository/git-dirs.ts';
import { type BytePath, nulTerminated, toBytePath } from './byte-paths.ts';
import { findChangedMarkedFiles, type MarkedFile } from './marked-files.ts';
import { readOnlyEnvironment, type Worktree } from './read-only.ts';

/** An entry of an index. The mode `DELETED_MODE` stands for no entry. */
export interface IndexEntry {
  readonly path: BytePath;
  readonly mode: string;
  readonly oid: Oid;
}

/** A tracked file whose content in the worktree differs from the index, or may do so. */
export interface UnstagedFile {
  readonly path: BytePath;
  /** Its mode in the worktree. */
  readonly mode: string;
  /** Its blob and its mode in the index, unless it is in conflict. */
  readonly indexOid?: Oid;
  readonly indexMode?: string;
}

/** Everything that is uncommitted in a worktree. */
export interface WorktreeStatus {
  /** The commit that is checked out. Undefined on a branch without commits. */
  readonly head: Oid | undefined;
  readonly staged: IndexEntry[];
  readonly unstaged: UnstagedFile[];
  /** The sides of each conflict. */
  readonly conflicts: (IndexEntry & { readonly stage: 1 | 2 | 3 })[];
  /** The files that were added with `git add -N`. */
  readonly intentToAdd: BytePath[];
  /** The files among `unstaged` that `git status` does not show. */
  readonly marked: { readonly path: BytePath; readonly mark: MarkedFile['mark'] }[];
  /** The files that are neither tracked nor ignored. A nested repository is listed as its folder, with a slash. */
  readonly untracked: BytePath[];
}

/** The mode of a file that does not exist. */
export const DELETED_MODE = '000000';
/** The mode of a submodule. */
export const GITLINK_MODE = '160000';

const STATUS_ARGS = [
  'status',
  '--porcelain=v2',
  '-z',
  '--branch',
  '--no-ahead-behind',
  '--no-renames',
  '--untracked-files=all',
  '--ignore-submodules=dirty',
];

/** Reads a worktree's status. It takes no lock, writes nothing, and runs none of the programs that `config` can name. */
export async function readWorktreeStatus(worktree: Worktree, config: Config): Promise<WorktreeStatus> {
  return withReadOnlyObjects(worktree, config, async (env) => {
    const [{ stdout }, markedFiles] = await Promise.all([
      gitBytes(worktree, STATUS_ARGS, { cwd: worktree.workTree, env }),
      findChangedMarkedFiles(worktree, env),
    ]);
    const status = parseStatus(stdout.toString('latin1').split('\0'));
    const shown = new Set(status.unstaged.map(({ path }) => path));
    for (const { path: text, mode, oid, mark } of markedFiles) {
      const path = toBytePath(text);
      if (shown.has(path)) continue;
      status.unstaged.push({ path, mode, indexOid: oid, indexMode: mode });
      status.marked.push({ path, mark });
    }
    return status;
  });
}

/** Returns the name of the filter that the attributes give each of these paths, for those that have one. */
export async function readFilterAttributes(
  worktree: Worktree,
  config: Config,
  paths: readonly BytePath[],
): Promise<Map<BytePath, string>> {
  const filters = await readAttribute(worktree, config, 'filter', paths);
  return new Map([...filters].filter(([, filter]) => !['unspecified', 'unset', 'set'].includes(filter)));
}

/** Returns an attribute's value for each of these paths, or else `set`, `unset` or `unspecified`. */
export async function readAttribute(
  worktree: Worktree,
  config: Config,
  attribute: string,
  paths: readonly BytePath[],
): Promise<Map<BytePath, string>> {
  if (paths.length === 0) return new Map();
  const { stdout } = await withReadOnlyObjects(worktree, config, (env) => {
    const options = { cwd: worktree.workTree, env, input: nulTerminated(paths) };
    return gitBytes(worktree, ['check-attr', '-z', '--stdin', attribute], options);
  });
  // Each path has three fields: the path, the attribute and its value.
  const fields = stdout.toString('latin1').split('\0');
  return new Map(paths.map((path, index) => [path, fields[3 * index + 2] ?? 'unspecified']));
}

/** Runs `work` with a read-only environment. git writes trees when it expands a sparse index; those go elsewhere. */
async function withReadOnlyObjects<T>(
  worktree: Worktree,
  config: Config,
  work: (env: Environment) => Promise<T>,
): Promise<T> {
  const env = readOnlyEnvironment(config);
  const isSparse = parseBoolean(lastValue(config, 'core.sparseCheckout') ?? '') === true;
  if (!isSparse) return work(env);
  return withTemporaryFolder(join(tmpdir(), 'gitrelay-objects-'), (folder) => {
    mkdirSync(join(folder, 'info'));
    const ownObjects = join(gitDirAt(worktree.gitDir) ?? worktree.gitDir, 'objects');
    return work({ ...env, GIT_OBJECT_DIRECTORY: folder, GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(ownObjects) });
  });
}

/** Parses the records of `git status --porcelain=v2`, whose format is in git-status(1). */
function parseStatus(records: readonly string[]): WorktreeStatus {
  const head = records.map((record) => /^# branch\.oid ([0-9a-f]+)$/.exec(record)?.[1]).find(Boolean);
  const status: WorktreeStatus = {
    head,
    staged: [],
    unstaged: [],
    conflicts: [],
    intentToAdd: [],
    marked: [],
    untracked: [],
  };
  for (const record of records) {
    if (record.startsWith('? ')) status.untracked.push(record.slice(2));
    else if (record.startsWith('1 ')) addChangedEntry(status, record.split(' '));
    else if (record.startsWith('u ')) addConflict(status, record.split(' '));
  }
  return status;
}

function addChangedEntry(status: WorktreeStatus, fields: readonly string[]): void {
  const [, [inIndex, inWorktree] = '', , , indexMode = '', mode = '', , indexOid = '', ...pathParts] = fields;
  const path = pathParts.join(' ');
  if (inIndex !== '.') status.staged.push({ path, mode: indexMode, oid: indexOid });
  if (inWorktree === 'A') status.intentToAdd.push(path);
  // A submodule that is at another commit has a backup of its own.
  if (inWorktree !== '.' && mode !== GITLINK_MODE) status.unstaged.push({ path, mode, indexOid, indexMode });
}

function addConflict(status: WorktreeStatus, fields: readonly string[]): void {
  const path = fields.slice(10).join(' ');
  for (const stage of [1, 2, 3] as const) {
    const side = { path, stage, mode: fields[2 + stage] ?? '', oid: fields[6 + stage] ?? '' };
    if (side.mode !== DELETED_MODE) status.conflicts.push(side);
  }
  const mode = fields[6] ?? '';
  if (mode !== GITLINK_MODE) status.unstaged.push({ path, mode });
}
