import { rmSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Oid } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import { Store, type StoreFormat } from '../store/store.ts';

const WithheldTips = v.record(
  v.string(),
  v.object({
    /** While the ref is at one of these, the peer does not get it. The newest is last. */
    tips: v.array(v.string()),
    /** The ref's last tip that the peer may have. */
    pushed: v.optional(v.string()),
  }),
);

/** By ref, what an `onlyPushed` peer must not get. */
export type WithheldTips = v.InferOutput<typeof WithheldTips>;

const PeerCache = v.object({
  tips: v.record(v.string(), v.pipe(v.string(), v.hexadecimal())),
  followed: v.record(v.string(), v.array(v.string())),
  /** The tombstones whose objects have been removed from that repository. */
  erased: v.array(v.string()),
  /** The tips whose LFS content a forge and the hub both have. */
  lfsTips: v.array(v.string()),
  withheld: v.optional(WithheldTips),
});

/** What a hub remembers of one peer, or of itself. It stays in the hub's directory and does not travel. */
export type PeerCache = v.InferOutput<typeof PeerCache>;

const FORMAT: StoreFormat<PeerCache> = {
  version: 1,
  schema: PeerCache,
  empty: () => ({ tips: {}, followed: {}, erased: [], lfsTips: [] }),
};

export function peerCacheOf(hub: Repository, alias?: string): Store<PeerCache> {
  return new Store(memoryPath(hub, alias), FORMAT);
}

export function deletePeerCache(hub: Repository, alias: string): void {
  rmSync(memoryPath(hub, alias), { force: true });
}

/** Stores only what changed between the two, so that what another process learnt meanwhile is kept. */
export async function rememberSeen(store: Store<PeerCache>, before: LastSeen, after: LastSeen): Promise<void> {
  const [tips, followed] = [changes(before.tips, after.tips), changes(before.followed, after.followed)];
  if (tips.length + followed.length === 0) return;
  await store.update((memory) => {
    for (const [ref, tip] of tips) {
      if (tip === undefined) delete memory.tips[ref];
      else memory.tips[ref] = tip;
    }
    for (const [ref, ids = []] of followed)
      memory.followed[ref] = [...new Set([...(memory.followed[ref] ?? []), ...ids])];
  });
}

function changes<T>(
  before: Readonly<Record<string, T>>,
  after: Readonly<Record<string, T>>,
): [string, T | undefined][] {
  const refs = new Set([...Object.keys(before), ...Object.keys(after)]);
  return [...refs].filter((ref) => String(before[ref]) !== String(after[ref])).map((ref) => [ref, after[ref]]);
}

function memoryPath(hub: Repository, alias: string | undefined): string {
  return alias === undefined
    ? join(hub.gitDir, 'relay', 'hub.json')
    : join(hub.gitDir, 'relay', 'peers', `${alias}.json`);
}

/** What we remember of a public peer, which holds no records of its own. */
export interface LastSeen {
  /** The tip last seen there, by ref. It outlives a deletion there. */
  readonly tips: Readonly<Record<string, Oid>>;
  /** The ids of our records that the peer has followed, by ref. */
  readonly followed: Readonly<Record<string, readonly string[]>>;
}

export const NOTHING_SEEN: LastSeen = { tips: {}, followed: {} };
