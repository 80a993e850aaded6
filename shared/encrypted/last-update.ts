import { rmSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Repository } from '../git/exec/run.ts';
import { Store } from '../store/store.ts';
import { shortHash } from '../text/hash.ts';

// What a hub remembers of an encrypted peer. Losing it costs one full fetch, and the means to notice a rollback.

const Cache = v.object({
  /** The text of the newest commit. It is empty if the peer has none. */
  commit: v.string(),
  /** That commit's manifest, still encrypted, in base64. So no operation gets by with a missing or wrong key. */
  manifest: v.string(),
  /** The LFS objects in all updates up to that one. */
  lfsIds: v.array(v.string()),
  /** The highest sequence number that was ever seen there. */
  sequence: v.number(),
  /** The manifest's `overhead` when the host last refused a compaction. */
  refusedAt: v.optional(v.number()),
});

/** The content of the cache. */
export type LastUpdate = v.InferOutput<typeof Cache>;

/** Returns a repository's record of the newest update that it has seen at a URL. */
export function lastUpdateStore({ gitDir }: Repository, url: string): Store<LastUpdate> {
  const empty = (): LastUpdate => ({ commit: '', manifest: '', lfsIds: [], sequence: 0 });
  return new Store(lastUpdatePath({ gitDir }, url), { version: 1, schema: Cache, empty });
}

/** Drops the record, so that whatever is at the URL next counts as new. */
export function deleteLastUpdate(repository: Repository, url: string): void {
  rmSync(lastUpdatePath(repository, url), { force: true });
}

function lastUpdatePath({ gitDir }: Repository, url: string): string {
  return join(gitDir, 'relay', 'encrypted', `${shortHash(url, 16)}.json`);
}
