import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../git/config/config.ts';
import { findUnfinishedOperation } from '../git/repository/git-dirs.ts';
import {
  countStagedFiles,
  countUncommittedChanges,
  type UncommittedCounts,
} from '../git/worktree/uncommitted-changes.ts';
import type { Hub } from '../hub/hub.ts';
import { inspectWorktree } from '../snapshots/inspect-worktree.ts';
import { describeLeftOutFiles, type LeftOutFile } from '../snapshots/left-out.ts';
import { readSnapshotSettings } from '../snapshots/settings.ts';
import { formatCount } from '../text/phrases.ts';
import { type ListedWorktree, listWorktrees } from './list-worktrees.ts';
import { configForSource } from './source-config.ts';

/** What one worktree holds that is in no commit and in no snapshot. `--json` prints these keys as they are. */
export interface UncommittedWork extends UncommittedCounts {
  readonly path: string;
  /** Unless the worktree is `present`, only its index is checked. */
  readonly state: ListedWorktree['state'];
  /** The name of an unfinished operation, such as a rebase or a merge. */
  readonly operation: string | null;
  /** Whether a snapshot holds all of its changes that a snapshot can hold. The counts are then of `leftOut` alone. */
  readonly inSnapshot: boolean;
  /** The files that a snapshot leaves out. */
  readonly leftOut: readonly LeftOutFile[];
}

/** The snapshots that count as a copy of uncommitted work. */
export interface KnownSnapshots {
  readonly hub: Hub;
  /** Returns the digests of those snapshots. It is called only if a worktree has changes. */
  digests(): Promise<ReadonlySet<string>>;
}

/** Checks every worktree of a repository, and returns those that hold unsaved work or cannot be checked. */
export async function findUncommittedWork(
  gitDir: string,
  knownFolders: readonly string[],
  config: Config,
  snapshots?: KnownSnapshots,
): Promise<UncommittedWork[]> {
  const results: UncommittedWork[] = [];
  for (const worktree of await listWorktrees(gitDir, knownFolders, config)) {
    results.push(...(await checkWorktree(worktree, snapshots)));
  }
  return results;
}

/** Returns a worktree's unsaved work, or nothing if it has none. */
export async function checkWorktree(worktree: ListedWorktree, snapshots?: KnownSnapshots): Promise<UncommittedWork[]> {
  const work = worktree.state === 'present' ? await checkFolder(worktree, snapshots) : await checkIndexOnly(worktree);
  const isAbsentAsExpected = worktree.mayBeAbsent && work.changed === 0;
  return isAbsentAsExpected || describeUncommittedWork(work).length === 0 ? [] : [work];
}

/** Returns the work that remains unsaved in a worktree whose changes are in a snapshot, apart from `leftOut`. */
export function workBesideSnapshot(worktree: ListedWorktree, leftOut: readonly LeftOutFile[]): UncommittedWork {
  const changed = leftOut.filter(({ tracked }) => tracked).length;
  return { ...noWorkIn(worktree), changed, untracked: leftOut.length - changed, inSnapshot: true, leftOut };
}

/** Returns a phrase for each kind of unsaved work in a worktree, such as `2 changed files`. A clean one has none. */
export function describeUncommittedWork(work: UncommittedWork): string[] {
  const { state, changed, hidden, untracked, operation, inSnapshot, leftOut } = work;
  const phrases: string[] = [];
  if (state === 'missing') phrases.push('a worktree that is missing, and cannot be checked');
  if (state === 'unknown') phrases.push('a work tree in an unknown place, which cannot be checked');
  if (changed > 0 && !inSnapshot) {
    const files = formatCount(changed, state === 'present' ? 'changed file' : 'staged file');
    phrases.push(hidden > 0 ? `${files} (${hidden} hidden by assume-unchanged or skip-worktree)` : files);
  }
  if (untracked > 0 && !inSnapshot) phrases.push(formatCount(untracked, 'untracked path'));
  if (operation !== null) phrases.push(`${operation} in progress`);
  if (leftOut.length > 0) phrases.push(`left out of snapshots: ${describeLeftOutFiles(leftOut).join('; ')}`);
  return phrases;
}

async function checkFolder(listed: ListedWorktree, snapshots: KnownSnapshots | undefined): Promise<UncommittedWork> {
  const { gitDir, path, config } = listed;
  const worktree = { gitDir, workTree: path };
  const work = { ...noWorkIn(listed), ...(await countUncommittedChanges(worktree, config)) };
  if (!snapshots || work.changed + work.untracked === 0) return work;
  const settings = readSnapshotSettings(configForSource(snapshots.hub, config), path);
  if (settings.mode === 'off') return work;
  const { digest, leftOut } = await inspectWorktree(worktree, config, settings);
  const isSaved = digest === undefined || (await snapshots.digests()).has(digest);
  return isSaved ? workBesideSnapshot(listed, leftOut) : { ...work, leftOut };
}

/** Counts the staged files of a worktree whose folder cannot be read. */
async function checkIndexOnly(worktree: ListedWorktree): Promise<UncommittedWork> {
  const { gitDir } = worktree;
  return { ...noWorkIn(worktree), changed: existsSync(join(gitDir, 'index')) ? await countStagedFiles({ gitDir }) : 0 };
}

function noWorkIn({ gitDir, path, state }: ListedWorktree): UncommittedWork {
  const operation = findUnfinishedOperation(gitDir) ?? null;
  return { path, state, changed: 0, hidden: 0, untracked: 0, operation, inSnapshot: false, leftOut: [] };
}
