import { basename } from 'node:path';
import type { RepositoryListing, StashEntry } from '../git/host-scripts/list-repository.ts';
import { findCaseCollisions } from '../git/refs/case-collisions.ts';
import { type Oid, type Refs, shortOid } from '../git/refs/refs.ts';
import { BACKUP, formatTimestamp } from '../hub/refnames.ts';
import { shortHash } from '../text/hash.ts';
import { toRefComponent } from './backup-name.ts';

/** A ref of a backup. Its name is relative to the backup's prefix, as in `heads/main`. */
type CollectedRef = readonly [relativeName: string, tip: Oid];

/** Returns the refs that back up one kind of work in a repository. */
type RefCollector = (listing: RepositoryListing) => CollectedRef[];

/**
 * Everything that a backup holds. Each collector has its own folders under the backup's prefix. A new kind of work
 * needs a collector here, and a label for its folder in format-ref-counts.ts.
 */
const REF_COLLECTORS: readonly RefCollector[] = [
  collectBranchesTagsAndNotes,
  collectOtherAndWorktreeRefs,
  collectStashEntries,
  collectDetachedHeads,
];

/** Returns the prefix of a backup's refs in the hub: `refs/backup/<machine>/<repository>/`. */
export function backupPrefix(backupName: string): string {
  return `${BACKUP}${backupName}/`;
}

/** Returns the refs that make up a backup of the listed repository, by their full names in the hub. */
export function backupRefs(backupName: string, listing: RepositoryListing): Refs {
  const prefix = backupPrefix(backupName);
  const collectedRefs = REF_COLLECTORS.flatMap((collect) => collect(listing));
  return new Map(collectedRefs.map(([relativeName, tip]) => [prefix + relativeName, tip]));
}

/** Collects `heads/<branch>`, `tags/<tag>` and `notes/<name>`. */
function collectBranchesTagsAndNotes({ refs }: RepositoryListing): CollectedRef[] {
  return [...refs].map(([ref, tip]) => [ref.slice('refs/'.length), tip]);
}

/**
 * Collects `other/<ref>` for a ref in any other namespace, and `worktree/<id>/<name>` for a worktree's own refs and the
 * commits of its unfinished operations. The listing has them under these names already.
 */
function collectOtherAndWorktreeRefs({ otherRefs }: RepositoryListing): CollectedRef[] {
  return [...otherRefs];
}

/** Collects `stash/<time>-<commit>` for each stash entry and autostash. */
function collectStashEntries({ stash }: RepositoryListing): CollectedRef[] {
  return stash.map((entry, index) => [`stash/${stashEntryName(entry, stash.slice(index + 1))}`, entry.oid]);
}

/** Collects `detached/<folder>-<hash>` for each detached HEAD. The hash tells apart folders of the same name. */
function collectDetachedHeads({ detached }: RepositoryListing): CollectedRef[] {
  return [...detached].map(([path, tip]) => [`detached/${toRefComponent(basename(path))}-${shortHash(path, 4)}`, tip]);
}

/**
 * Names a stash entry by its time and commit, since its number changes whenever another entry is added or dropped. A
 * counter follows the time for entries of the same second, so that the names sort by age.
 */
function stashEntryName({ time, oid }: StashEntry, olderEntries: readonly StashEntry[]): string {
  const countInSameSecond = olderEntries.filter((entry) => entry.time === time).length;
  const counter = countInSameSecond > 0 ? `.${String(countInSameSecond).padStart(3, '0')}` : '';
  return `${formatTimestamp(time)}${counter}-${shortOid(oid)}`;
}

/**
 * Renames the refs that a hub on a disk that ignores case could not store together. For example, `heads/fix/b` becomes
 * `heads/case-<hash>/fix/b` if there is a `heads/Fix/a`. Of two such refs, the one that is stored already keeps its
 * name.
 */
export function renameCaseCollisions(refs: Refs, storedRefs: Refs, prefix: string): Refs {
  const names = [...refs.keys()];
  const storedNames = names.filter((ref) => storedRefs.has(ref));
  const addedNames = names.filter((ref) => !storedRefs.has(ref));
  const collisions = findCaseCollisions(storedNames, addedNames);
  const rename = (ref: string): string => {
    const relativeName = ref.slice(prefix.length);
    return prefix + relativeName.replace('/', `/case-${shortHash(relativeName, 6)}/`);
  };
  return new Map([...refs].map(([ref, tip]) => [collisions.has(ref) ? rename(ref) : ref, tip]));
}

/** Returns the backups among a hub's refs, by name. Each maps relative names, such as `heads/main`, to their tips. */
export function backupsIn(hubRefs: Refs): Map<string, Map<string, Oid>> {
  const backups = new Map<string, Map<string, Oid>>();
  for (const [ref, tip] of hubRefs) {
    const [, backupName, relativeName] = /^refs\/backup\/([^/]+\/[^/]+)\/(.+)$/.exec(ref) ?? [];
    if (!backupName || !relativeName) continue;
    const refs = backups.get(backupName) ?? new Map<string, Oid>();
    refs.set(relativeName, tip);
    backups.set(backupName, refs);
  }
  return backups;
}
