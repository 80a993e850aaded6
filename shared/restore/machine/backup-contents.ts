import { backupPrefix, backupsIn } from '../../backup/backup-refs.ts';
import type { SourceDescription, WorktreeDescription } from '../../backup/state/format.ts';
import { readBackupState, type StoredState } from '../../backup/state/store.ts';
import { Failure } from '../../errors/failure.ts';
import { type Oid, type Refs, readHeadRef, readRefs } from '../../git/refs/refs.ts';
import type { Hub } from '../../hub/hub.ts';
import { STATE_PREFIX } from '../../hub/state-refs.ts';

/** What a hub holds of one backup. */
export interface BackupContents {
  readonly hub: Hub;
  readonly name: string;
  /** The tips by their names within the backup, such as `heads/main`. */
  readonly tips: Refs;
  /** The stored description, or else one that was derived from the tips. */
  readonly source: SourceDescription;
  /** Undefined if the backup has no description that can be read. */
  readonly stored: StoredState | undefined;
}

/** Reads a backup from a hub of this machine. Throws if the hub has nothing of it. */
export async function readBackupContents(hub: Hub, name: string): Promise<BackupContents> {
  const refs = await readRefs(hub, backupPrefix(name), `${STATE_PREFIX}*`);
  const tips = backupsIn(refs).get(name) ?? new Map<string, Oid>();
  // The search has reported a state that cannot be read.
  const stored = await readBackupState(hub, refs, name).catch(() => undefined);
  if (!stored && tips.size === 0) throw new Failure(`no copy of the backup ${name} could be fetched`);
  const source = stored?.state.repository ?? describeFromTips(tips, await readHeadRef(hub));
  return { hub, name, tips, source, stored };
}

/** Returns the description of the main worktree. */
export function mainWorktreeOf({ worktrees }: SourceDescription): WorktreeDescription | undefined {
  return worktrees.find(({ id }) => id === '');
}

/** Describes a repository of which only the tips are known. The hub's default branch is checked out, if it has that. */
function describeFromTips(tips: Refs, hubHead: string | undefined): SourceDescription {
  const branches = [...tips.keys()].filter((name) => name.startsWith('heads/')).map((name) => `refs/${name}`);
  const head = branches.find((ref) => ref === hubHead) ?? branches[0] ?? null;
  const worktree = { id: '', path: '', head, locked: false, sparse: null, operation: null, merge: null };
  return {
    home: '',
    path: '',
    kind: 'repository',
    gitFolder: '.git',
    settings: [],
    excludes: [],
    stash: [],
    upstreams: [],
    remoteHeads: [],
    incomplete: null,
    recoveredFrom: null,
    worktrees: [{ ...worktree, uncommitted: null, isUnsaved: false, leftOut: [], leftOutCount: 0 }],
    leftOut: [],
  };
}
