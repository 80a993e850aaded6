import type { CommitDetails } from '../../../shared/git/objects/read-history.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { type CacheKey, deferred, type FileTask } from '../cache/deferred.ts';
import { batchesOf } from '../collections.ts';
import type { LoadedRepository } from '../load/repository.ts';
import type { PageContent, RenderContext } from '../render/layout.ts';
import type { PageWriter } from './page-writer.ts';

/** A page that names commits. */
export interface CommitListPage<Data, Answer> extends CacheKey<Answer> {
  readonly path: string;
  /** The key need not cover these. */
  readonly oids: readonly Oid[];
  /** `commits` are those of `oids`, in the same order. */
  load(commits: CommitDetails[], task: FileTask<Answer>): Data | Promise<Data>;
}

/** The pages whose commits one run of git reads. */
const BATCH_SIZE = 200;

/** Writes those of the pages that are out of date, and reads the commits of many of them at once. */
export async function writeCommitListPages<Data, Answer>(
  writer: PageWriter,
  { mailmap, readCommitSummaries }: LoadedRepository,
  pages: Iterable<CommitListPage<Data, Answer>>,
  render: (data: Data, context: RenderContext) => PageContent,
): Promise<void> {
  const outdated: CommitListPage<Data, Answer>[] = [];
  for (const page of pages) {
    const keyed = { ...page, key: [page.key, page.oids, mailmap] };
    if (!writer.cache.keepIfCurrent(page.path, keyed)) outdated.push(keyed);
  }
  for (const batch of batchesOf(outdated, BATCH_SIZE)) {
    await readCommitSummaries(batch.flatMap(({ oids }) => oids));
    for (const { path, key, lookup, oids, load } of batch) {
      const data = deferred<Data, Answer>({
        key,
        lookup,
        load: async (task) => load(await readCommitSummaries(oids), task),
      });
      await writer.page(path, data, render);
    }
  }
}
