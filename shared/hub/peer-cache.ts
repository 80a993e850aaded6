import { rmSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Repository } from '../git/exec/run.ts';
import type { Oid } from '../git/refs/refs.ts';
import { Store, type StoreFormat } from '../store/store.ts';

const WithheldTips = v.record(
  v.string(),
  v.object({
    /** The peer does not get the ref while it is at one of these tips. The newest is last. */
    tips: v.array(v.string()),
    /** The ref's last tip that the user pushed, which the peer may have. */
    pushed: v.optional(v.string()),
  }),
);

/** The tips that an `onlyPushed` peer must not get, by ref. */
export type WithheldTips = v.InferOutput<typeof WithheldTips>;

const PeerCache = v.object({
  tips: v.record(v.string(), v.pipe(v.string(), v.hexadecimal())),
  followed: v.record(v.string(), v.array(v.string())),
  /** The tombstones whose objects have been erased from that repository's disk. */
  erased: v.array(v.string()),
  /** The tips whose LFS content a forge and the hub both have. */
  lfsTips: v.array(v.string()),
  withheld: v.optional(WithheldTips),
});

/** What a hub stores about one peer, or about itself. It is a file in the hub's directory, and is not synced. */
export type PeerCache = v.InferOutput<typeof PeerCache>;

const FORMAT: StoreFormat<PeerCache> = {
  version: 1,
  schema: PeerCache,
  empty: () => ({ tips: {}, followed: {}, erased: [], lfsTips: [] }),
};

/** Returns the store of a peer's cache. Without `alias`, it returns the hub's own, which lists what was erased. */
export function peerCacheOf(hub: Repository, alias?: string): Store<PeerCache> {
  return new Store(cachePath(hub, alias), FORMAT);
}

/** Deletes a peer's cache, for a peer that is removed or gets a new address. */
export function deletePeerCache(hub: Repository, alias: string): void {
  rmSync(cachePath(hub, alias), { force: true });
}

/** Stores the differences between `before` and `after` only, so that what another process stored meanwhile is kept. */
export async function storeLastSeen(store: Store<PeerCache>, before: LastSeen, after: LastSeen): Promise<void> {
  const tips = changedEntries(before.tips, after.tips);
  const followed = changedEntries(before.followed, after.followed);
  if (tips.length + followed.length === 0) return;
  await store.update((cache) => {
    for (const [ref, tip] of tips) {
      if (tip === undefined) delete cache.tips[ref];
      else cache.tips[ref] = tip;
    }
    for (const [ref, ids = []] of followed)
      cache.followed[ref] = [...new Set([...(cache.followed[ref] ?? []), ...ids])];
  });
}

function changedEntries<T>(
  before: Readonly<Record<string, T>>,
  after: Readonly<Record<string, T>>,
): [string, T | undefined][] {
  const refs = new Set([...Object.keys(before), ...Object.keys(after)]);
  return [...refs].filter((ref) => String(before[ref]) !== String(after[ref])).map((ref) => [ref, after[ref]]);
}

function cachePath(hub: Repository, alias: string | undefined): string {
  return alias === undefined
    ? join(hub.gitDir, 'relay', 'hub.json')
    : join(hub.gitDir, 'relay', 'peers', `${alias}.json`);
}

/**
 * The state of a public peer at the last sync. Such a peer has no attic records, so the relay rule uses this instead.
 */
export interface LastSeen {
  /** The peer's last tip of each ref. It is kept after the ref is deleted on the peer. */
  readonly tips: Readonly<Record<string, Oid>>;
  /** The ids of the hub's attic records whose rewrite or deletion the peer has taken over, by ref. */
  readonly followed: Readonly<Record<string, readonly string[]>>;
}

/** The `LastSeen` of a peer that has never been synced. */
export const NOTHING_SEEN: LastSeen = { tips: {}, followed: {} };
