import { commitsOnlyIn } from '../../../shared/git/objects/history-queries.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { peerCacheOf } from '../../../shared/hub/peer-cache.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';

/** A commit, and a public peer that had it when it last answered. */
export interface PublishedCommit {
  readonly commit: Oid;
  readonly alias: string;
}

/** Returns the first of the hub's `commits` that a public peer is known to have, on any of its refs. */
export async function findPublishedCommit(hub: Hub, commits: readonly Oid[]): Promise<PublishedCommit | undefined> {
  if (commits.length === 0) return undefined;
  for (const { alias } of hub.peers.filter((peer) => !kindOf(peer).isPrivate)) {
    const { tips } = await peerCacheOf(hub, alias).read();
    const unpublished = new Set(await commitsOnlyIn(hub, commits, new Set(Object.values(tips))));
    const commit = commits.find((oid) => !unpublished.has(oid));
    if (commit) return { commit, alias };
  }
  return undefined;
}
