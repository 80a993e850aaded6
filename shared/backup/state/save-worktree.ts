import { messageOf } from '../../errors/failure.ts';
import { type Oid, shortRef } from '../../git/refs/refs.ts';
import type { Hub } from '../../hub/hub.ts';
import { formatTimestamp, HEADS } from '../../hub/refnames.ts';
import { inspectWorktree, type WorktreeInspection } from '../../snapshots/inspect-worktree.ts';
import type { LeftOutFile } from '../../snapshots/left-out.ts';
import { readSnapshotSettings } from '../../snapshots/settings.ts';
import { takeSnapshot } from '../../snapshots/take-snapshot.ts';
import type { ListedWorktree } from '../list-worktrees.ts';
import { configForSource } from '../source-config.ts';
import { outlineWorktree, type WorktreeOutline } from './describe-repository.ts';
import type { Snapshot, WorktreeDescription } from './format.ts';

/** What a backup has done with one worktree. */
export interface SavedWorktree {
  readonly worktree: ListedWorktree;
  readonly description: WorktreeDescription;
  /** Set if it had changed since its last snapshot. In a dry run, the commit is empty. */
  readonly newSnapshot?: Omit<Snapshot, 'clock'>;
  /** Set if its uncommitted work is saved, apart from these files. */
  readonly leftOut?: readonly LeftOutFile[];
  /** Why no snapshot could be taken. */
  readonly error?: string;
}

/** What `saveWorktree` needs to know about the backup. */
export interface SaveContext {
  readonly hub: Hub;
  /** The worktrees as the last backup described them. */
  readonly previous: readonly WorktreeDescription[];
  /** The commits that must not come back into the hub. */
  readonly forgotten: ReadonlyMap<Oid, Oid>;
  readonly dryRun: boolean;
}

/** A description names at most this many of the files that were left out. */
const MAX_DESCRIBED_FILES = 50;
/** A file that is being written can make git fail, so a snapshot is tried this often. */
const MAX_ATTEMPTS = 2;

const NO_WORK = { uncommitted: null, isUnsaved: false, leftOut: [], leftOutCount: 0 };

/** Describes a worktree, and takes a snapshot of it unless the last one is up to date. It only reads the worktree. */
export async function saveWorktree(worktree: ListedWorktree, context: SaveContext): Promise<SavedWorktree> {
  const previous = context.previous.find(({ id }) => id === worktree.id);
  const outline = await outlineWorktree(worktree);
  // A drive that is unplugged still has the changes that it had.
  if (worktree.state !== 'present') {
    const description = { ...outline, ...NO_WORK, isUnsaved: !worktree.mayBeAbsent };
    return { worktree, description: worktree.state === 'missing' && previous ? previous : description };
  }

  for (let attempt = 1; ; attempt++) {
    try {
      return await savePresentWorktree(worktree, outline, previous, context);
    } catch (error) {
      if (attempt < MAX_ATTEMPTS) continue;
      return {
        worktree,
        description: { ...NO_WORK, ...previous, ...outline, isUnsaved: true },
        error: messageOf(error),
      };
    }
  }
}

async function savePresentWorktree(
  worktree: ListedWorktree,
  outline: WorktreeOutline,
  previous: WorktreeDescription | undefined,
  { hub, forgotten, dryRun }: SaveContext,
): Promise<SavedWorktree> {
  const { gitDir, path, config } = worktree;
  const unsaved = { worktree, description: { ...outline, ...NO_WORK, isUnsaved: true } };
  const settings = readSnapshotSettings(configForSource(hub, config), path);
  if (settings.mode === 'off') return unsaved;

  const inspection = await inspectWorktree({ gitDir, workTree: path }, config, settings);
  const { status, digest, leftOut } = inspection;
  const description = {
    ...outline,
    ...NO_WORK,
    leftOut: leftOut.slice(0, MAX_DESCRIBED_FILES),
    leftOutCount: leftOut.length,
  };
  if (digest === undefined) return { worktree, description, leftOut };
  if (status.head !== undefined && forgotten.has(status.head)) return unsaved;
  if (previous?.uncommitted?.digest === digest && !forgotten.has(previous.uncommitted.snapshot)) {
    return { worktree, description: { ...description, uncommitted: previous.uncommitted }, leftOut };
  }

  const time = Date.now();
  const branch = outline.head?.startsWith(HEADS) ? shortRef(outline.head) : null;
  const summary = { worktree: worktree.id, path, branch, time, ...countFiles(inspection) };
  if (dryRun) return { worktree, description, newSnapshot: { ...summary, commit: '' }, leftOut };

  const message = `On ${branch ?? '(no branch)'}: snapshot ${formatTimestamp(time)}`;
  const { commit, matchesDigest } = await takeSnapshot(hub, { gitDir, workTree: path }, config, inspection, {
    message,
    time,
  });
  const uncommitted = {
    snapshot: commit,
    head: status.head ?? null,
    digest: matchesDigest ? digest : '',
    conflicts: status.conflicts,
    intentToAdd: status.intentToAdd,
    marked: status.marked,
  };
  return { worktree, description: { ...description, uncommitted }, newSnapshot: { ...summary, commit }, leftOut };
}

function countFiles({ status, unstaged, untracked }: WorktreeInspection): Pick<Snapshot, 'changed' | 'untracked'> {
  const changedPaths = new Set([...status.staged, ...unstaged].map(({ path }) => path));
  return { changed: changedPaths.size, untracked: untracked.length };
}
