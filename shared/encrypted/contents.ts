import type { Refs } from '../git/refs/refs.ts';
import type { Keys } from './keys.ts';
import type { LastUpdate } from './last-update.ts';
import { isFullUpdate, openManifest } from './manifest.ts';
import type { FetchedUpdates, KnownUpdate } from './read-updates.ts';
import { toOuterCommit } from './scratch.ts';

/** What an encrypted repository holds. Without `known`, it is empty. */
export interface Contents {
  readonly known: KnownUpdate | undefined;
  readonly refs: Refs;
  readonly lfsIds: readonly string[];
  /** The highest sequence number that was ever seen there. */
  readonly sequence: number;
}

/** The contents of a repository that has never held anything. */
export const NO_CONTENTS: Contents = { known: undefined, refs: new Map(), lfsIds: [], sequence: 0 };

/** Returns the contents after some updates. */
export function contentsAfter(before: Contents, { manifests, tip }: FetchedUpdates): Contents {
  const manifest = manifests.at(-1);
  if (!manifest) return before;
  const earlierIds = manifests.some(isFullUpdate) ? [] : before.lfsIds;
  return {
    known: { commit: tip, manifest },
    refs: manifest.refs,
    lfsIds: [...new Set([...earlierIds, ...manifests.flatMap(({ lfsIds }) => lfsIds)])],
    sequence: Math.max(before.sequence, manifest.sequence),
  };
}

/** Returns the contents that a cache describes. Throws unless one of the keys opens its manifest. */
export async function contentsInCache(
  { commit, manifest: base64, lfsIds, sequence }: LastUpdate,
  keys: Keys,
  url: string,
): Promise<Contents> {
  if (commit === '') return { ...NO_CONTENTS, sequence };
  const manifest = await openManifest(Buffer.from(base64, 'base64'), keys, `'${url}'`);
  return { known: { commit: toOuterCommit(commit), manifest }, refs: manifest.refs, lfsIds, sequence };
}

/** Writes contents into a cache. */
export function storeContents(cache: LastUpdate, { known, lfsIds, sequence }: Contents): void {
  cache.commit = known?.commit.text ?? '';
  cache.manifest = known?.manifest.bytes.toString('base64') ?? '';
  cache.lfsIds = [...lfsIds];
  cache.sequence = sequence;
}
