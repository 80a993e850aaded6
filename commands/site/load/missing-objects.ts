import { formatCloneSource } from '../../../shared/backup/clone-source.ts';
import { lastValue } from '../../../shared/git/config/config.ts';
import type { ObjectReader } from '../../../shared/git/objects/object-reader.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import type { SiteSource } from './sources.ts';

/** Returns the warning for a repository that lacks objects, with the way to get them. */
export function missingObjectsWarning(source: SiteSource): string {
  return `some objects are missing, so the pages, archives and clone that need them are incomplete or left out; ${repairHint(source)}`;
}

/** Returns the command that gives a repository its objects back. */
export function repairHint({ ownConfig, name }: SiteSource): string {
  if (ownConfig.some(({ key }) => /^remote\..*\.promisor$|^extensions\.partialclone$/i.test(key)))
    return `this is a partial clone: run 'git fetch --refetch --no-filter ${formatCloneSource(ownConfig)}' in it`;
  if (lastValue(ownConfig, 'relay.formatVersion') !== undefined) return `run 'git hub verify --repair ${name}'`;
  return "run 'git fsck' in the repository, and 'git fetch --refetch <remote>' from a complete copy";
}

/** Returns the commits in the history of `tips` that have a missing parent. git's own walk would stop at the first. */
export async function findCommitsWithMissingParents(objects: ObjectReader, tips: readonly Oid[]): Promise<Set<Oid>> {
  const childrenOf = new Map<Oid, Oid[]>(tips.map((tip) => [tip, []]));
  const found = new Set<Oid>();
  const missing: Oid[] = [];
  for (const oid of childrenOf.keys()) {
    const text = (await objects.find(oid))?.bytes.toString('latin1');
    if (text === undefined) missing.push(oid);
    for (const [parent] of text?.split('\n\n', 1)[0]?.matchAll(/(?<=^parent )\w+/gm) ?? [])
      childrenOf.set(parent, [...(childrenOf.get(parent) ?? []), oid]);
  }
  for (const oid of missing) for (const child of childrenOf.get(oid) ?? []) found.add(child);
  return found;
}
