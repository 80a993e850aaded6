import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { writeMinimalRepository } from '../../../shared/git/minimal-repository.ts';
import type { Repository } from '../../../shared/git/run.ts';
import { Store } from '../../../shared/store/store.ts';
import { randomHex } from '../../../shared/text/hash.ts';

const CachedHead = v.object({
  /** What it was made from: the request's current series, and the target branch. */
  series: v.string(),
  tip: v.string(),
  /** Missing if the series does not apply. */
  head: v.optional(v.string()),
});
export type CachedHead = v.InferOutput<typeof CachedHead>;

/** The commits behind `refs/pull/`, without the history under them. Losing it costs only time. */
export interface HeadCache extends Repository {
  /** By the request's id. */
  readonly heads: Readonly<Record<string, CachedHead>>;
  save(news: Record<string, CachedHead>): Promise<void>;
}

const FORMAT = {
  version: 1,
  schema: v.object({ heads: v.record(v.string(), CachedHead) }),
  empty: (): { heads: Record<string, CachedHead> } => ({ heads: {} }),
};

/** `ids` are the hub's requests. A cache that has the commits of any other starts afresh. */
export async function openHeadCache(
  hub: Repository,
  objectFormat: string,
  ids: ReadonlySet<string>,
): Promise<HeadCache> {
  const gitDir = folderIn(hub);
  const store = new Store(join(gitDir, 'heads.json'), FORMAT);
  let { heads } = await store.read();
  const isBroken = existsSync(gitDir) && !existsSync(join(gitDir, 'HEAD'));
  if (isBroken || Object.keys(heads).some((id) => !ids.has(id))) {
    dropHeadCache(hub);
    heads = {};
  }
  if (!existsSync(gitDir)) furnish(gitDir, objectFormat);
  const save = async (news: Record<string, CachedHead>): Promise<void> => {
    if (Object.keys(news).length > 0) await store.update((data) => Object.assign(data.heads, news));
  };
  return { gitDir, heads, save };
}

export function dropHeadCache(hub: Repository): void {
  rmSync(folderIn(hub), { recursive: true, force: true, maxRetries: 3 });
}

/** It appears whole, since other processes may be about to use it. */
function furnish(gitDir: string, objectFormat: string): void {
  const unfinished = `${gitDir}.${randomHex(8)}.tmp`;
  writeMinimalRepository(unfinished, { objectFormat, head: 'refs/heads/none', config: '[core]\nbare = true' });
  try {
    renameSync(unfinished, gitDir);
  } catch (error) {
    rmSync(unfinished, { recursive: true });
    if (!existsSync(gitDir)) throw error;
  }
}

function folderIn(hub: Repository): string {
  return join(hub.gitDir, 'requests-heads');
}
