import { basename } from 'node:path';
import { retire } from '../attic/records.ts';
import { findTwins } from '../git/case-twins.ts';
import type { RepositoryListing, StashEntry } from '../git/list-repository.ts';
import { clashFinder, type Oid, type Refs, type RefUpdate, shortOid } from '../git/refs.ts';
import { BACKUP, isTag, newRecordId, timeStamp, tombstoneRef } from '../hub/refnames.ts';
import type { Contains } from '../relay/plan/rule.ts';
import { digest } from '../text/hash.ts';
import { refPart } from './sources.ts';

export function backupPrefix(name: string): string {
  return `${BACKUP}${name}/`;
}

/** The refs that make up a backup of this snapshot. */
export function backupRefs(name: string, { refs, others, stash, detached }: RepositoryListing): Refs {
  const parts: [string, Oid][] = [
    ...[...refs].map(([ref, oid]): [string, Oid] => [ref.slice('refs/'.length), oid]),
    ...others,
    ...stash.map(({ oid }, index): [string, Oid] => [`stash/${stashName(stash, index)}`, oid]),
    ...[...detached].map(([path, oid]): [string, Oid] => [
      `detached/${refPart(basename(path))}-${digest(path, 4)}`,
      oid,
    ]),
  ];
  return new Map(parts.map(([part, oid]) => [backupPrefix(name) + part, oid]));
}

/** For a hub on a disk that ignores case: moves `heads/fix/b` to `heads/case-<hash>/fix/b` if there is a `heads/Fix/a`. */
export function withTwinsRenamed(wanted: Refs, have: Refs, prefix: string): Refs {
  const names = [...wanted.keys()];
  const twins = findTwins(
    names.filter((ref) => have.has(ref)),
    names.filter((ref) => !have.has(ref)),
  );
  const rename = (ref: string): string => {
    const part = ref.slice(prefix.length);
    return prefix + part.replace('/', `/case-${digest(part, 6)}/`);
  };
  return new Map([...wanted].map(([ref, oid]) => [twins.has(ref) ? rename(ref) : ref, oid]));
}

/** The backups among a hub's refs, by name. Each maps `heads/main` and the like to its tip. */
export function backupsIn(refs: Refs): Map<string, Map<string, Oid>> {
  const backups = new Map<string, Map<string, Oid>>();
  for (const [ref, oid] of refs) {
    const [, name, part] = /^refs\/backup\/([^/]+\/[^/]+)\/(.+)$/.exec(ref) ?? [];
    if (name && part) backups.set(name, (backups.get(name) ?? new Map<string, Oid>()).set(part, oid));
  }
  return backups;
}

/** The refs in which two backups differ. */
export function differences(have: Refs, wanted: Refs): string[] {
  return [...new Set([...have.keys(), ...wanted.keys()])].filter((ref) => have.get(ref) !== wanted.get(ref));
}

/** The updates from one backup toward the next. A name that has to wait for a deletion is left for a second call. */
export function backupUpdates(
  have: Refs,
  wanted: Refs,
  contains: Contains,
  forgotten: ReadonlyMap<Oid, Oid>,
): RefUpdate[] {
  const clashesWith = clashFinder(have.keys());
  const id = newRecordId();
  return differences(have, wanted).flatMap((ref) => {
    const [from, to] = [have.get(ref), wanted.get(ref)];
    if (from === undefined) return clashesWith(ref).length > 0 ? [] : [{ ref, from, to }];
    const kept = to !== undefined && !isTag(ref) && contains(to, from);
    // The attic must not keep what was forgotten, so a tombstone stands in for the record.
    const tombstone = forgotten.get(from);
    const record = tombstone
      ? { ref: tombstoneRef(id, ref, from), from: undefined, to: tombstone }
      : retire(ref, from, id);
    return [...(kept ? [] : [record]), { ref, from, to }];
  });
}

/** A stash entry's number changes with every other entry, so its name is made of what stays. Names sort by age. */
function stashName(stash: readonly StashEntry[], index: number): string {
  const { time = 0, oid = '' } = stash[index] ?? {};
  const earlier = stash.slice(index + 1).filter((entry) => entry.time === time).length;
  return `${timeStamp(time)}${earlier > 0 ? `.${String(earlier).padStart(3, '0')}` : ''}-${shortOid(oid)}`;
}
