import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Repository } from '../../../../shared/git/exec/run.ts';
import { writeMinimalRepository } from '../../../../shared/git/temp-repo/minimal-repository.ts';
import { Store } from '../../../../shared/store/store.ts';
import { randomHex } from '../../../../shared/text/hash.ts';

const CachedPullHead = v.object({
  /** The `series` hash in the request's summary when the commits were built. */
  series: v.string(),
  /** The tip of the target branch when the commits were built. */
  tip: v.string(),
  /** The last commit, or missing if the series does not apply. */
  head: v.optional(v.string()),
});

/** The commit that a request's ref under `refs/pull/` points to, with the inputs that it was built from. */
export type CachedPullHead = v.InferOutput<typeof CachedPullHead>;

/**
 * The repository `requests-heads/` in a server's hub. It holds the commits behind `refs/pull/`, without the history
 * under them. It can be deleted at any time, since the commits can be built again from the requests.
 */
export interface PullHeadCache extends Repository {
  /** The heads that were cached when the cache was opened, by request id. */
  readonly heads: Readonly<Record<string, CachedPullHead>>;
  /** Adds or replaces heads on disk. */
  save(changedHeads: Record<string, CachedPullHead>): Promise<void>;
}

const HEADS_FILE_FORMAT = {
  version: 1,
  schema: v.object({ heads: v.record(v.string(), CachedPullHead) }),
  empty: (): { heads: Record<string, CachedPullHead> } => ({ heads: {} }),
};

/**
 * Opens a hub's cache, and creates it if needed. `requestIds` are the ids of all requests in the hub. If the cache has
 * commits of any other request, it is emptied first, so that the commits of a removed request cannot be fetched.
 */
export async function openPullHeadCache(
  hub: Repository,
  objectFormat: string,
  requestIds: ReadonlySet<string>,
): Promise<PullHeadCache> {
  const gitDir = cacheFolderOf(hub);
  const store = new Store(join(gitDir, 'heads.json'), HEADS_FILE_FORMAT);
  let { heads } = await store.read();
  const isBroken = existsSync(gitDir) && !existsSync(join(gitDir, 'HEAD'));
  const hasRemovedRequest = Object.keys(heads).some((id) => !requestIds.has(id));
  if (isBroken || hasRemovedRequest) {
    removePullHeadCache(hub);
    heads = {};
  }
  if (!existsSync(gitDir)) createCacheRepository(gitDir, objectFormat);
  const save = async (changedHeads: Record<string, CachedPullHead>): Promise<void> => {
    if (Object.keys(changedHeads).length > 0) await store.update((data) => Object.assign(data.heads, changedHeads));
  };
  return { gitDir, heads, save };
}

/** Deletes a hub's cache with all of its commits. */
export function removePullHeadCache(hub: Repository): void {
  rmSync(cacheFolderOf(hub), { recursive: true, force: true, maxRetries: 3 });
}

/** Creates the repository under a temporary name and renames it, so that other processes never see it half written. */
function createCacheRepository(gitDir: string, objectFormat: string): void {
  const temporaryDir = `${gitDir}.${randomHex(8)}.tmp`;
  writeMinimalRepository(temporaryDir, { objectFormat, head: 'refs/heads/none', config: '[core]\nbare = true' });
  try {
    renameSync(temporaryDir, gitDir);
  } catch (error) {
    rmSync(temporaryDir, { recursive: true });
    // It is no error if another process has created the cache in the meantime.
    if (!existsSync(gitDir)) throw error;
  }
}

function cacheFolderOf(hub: Repository): string {
  return join(hub.gitDir, 'requests-heads');
}
