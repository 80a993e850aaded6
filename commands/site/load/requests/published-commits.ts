import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import type { EventOf } from '../../../../shared/requests/events/event-format.ts';
import type { Lookup } from '../../cache/deferred.ts';
import type { PublishedHistory } from '../history.ts';

/** Returns the commit that an id or a branch's full ref name stands for, if the site shows that commit. */
export type FindPublishedCommit = (oidOrRef: string) => Oid | undefined;

/**
 * Returns the name under which `createCommitLookup` knows a commit or a branch. Such names are stored in the site's
 * manifest, so a commit is named by the end of its id: the whole id or its start might fetch a withdrawn commit from a forge.
 */
export function commitLookupName(oidOrRef: string): string {
  return oidOrRef.startsWith(HEADS) ? oidOrRef : oidOrRef.slice(-16);
}

/** Returns a lookup of the commits and branches that the site shows. Its table is built on first use. */
export function createCommitLookup({ graph, branches }: PublishedHistory): Lookup<Oid | undefined> {
  let commits: Map<string, Oid | undefined> | undefined;
  return (lookupName) => {
    if (!commits) {
      commits = new Map();
      for (const oid of graph.keys()) commits.set(commitLookupName(oid), oid);
      for (const { name, commit } of branches) commits.set(HEADS + name, commit);
    }
    return commits.get(lookupName);
  };
}

/**
 * Returns the commits that a revision may be applied to: the base and the tip that it records, if the site shows them.
 * On any other commit, the lines around a change could reveal the content of a backup or of the attic.
 */
export function publishedBasesOf({ base, tip }: EventOf<'revision'>, findCommit: FindPublishedCommit): Oid[] {
  return [base, tip].map((oid) => (oid ? findCommit(oid) : undefined)).filter((oid) => oid !== undefined);
}
