import { Failure } from '../../../shared/errors/failure.ts';
import { currentUser } from '../../../shared/git/config/user.ts';
import { copyObjects, existingObjects } from '../../../shared/git/objects/object-store.ts';
import { applyMbox } from '../../../shared/git/patches/apply-mbox.ts';
import { type Oid, shortOid } from '../../../shared/git/refs/refs.ts';
import { resolveCommit, type WorkingRepository } from '../../../shared/git/worktree/working-repository.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import type { RequestDetail, SeriesView } from '../operations/results.ts';
import { type PushedCommits, restorePushedCommits } from '../series/commits/revision-to-commits.ts';
import type { RequestBackend } from './backend/request-backend.ts';
import { findRequestTargetTip, withLocalScratch } from './working-repository.ts';

/** A series as the backend gives it, ready to be turned into local commits. */
export interface DownloadedSeries {
  readonly mbox: Buffer;
  /** Set if the series was pushed as commits, which can then be restored with their ids. */
  readonly pushed: PushedCommits | undefined;
}

/**
 * Returns the commits to try a series on, best first: the tip of the target branch, and the commit that the series was
 * made on. It fetches the target branch if its tip is not here.
 */
export async function findStartCommits(
  repository: WorkingRepository,
  backend: RequestBackend,
  detail: RequestDetail,
  series: SeriesView | undefined,
): Promise<Oid[]> {
  const { target, targetTip } = detail;
  if (targetTip && (await existingObjects(repository, [targetTip])).length === 0)
    await backend.fetchBranch(repository, detail.repository, target, targetTip);
  const tip = (await findRequestTargetTip(repository, detail)) ?? (await resolveCommit(repository, 'HEAD'));
  const base = series?.base ?? undefined;
  // The target of an accepted request has the patches already, so applying them there would make no commits.
  const starts = detail.status === 'accepted' ? [base, tip] : [tip, base];
  return existingObjects(repository, [...new Set(starts.filter((oid) => oid !== undefined))]);
}

/**
 * Makes the commits of a series on the first of `starts` that takes them, and returns the last commit. It works in a
 * scratch repository, so that a conflict leaves no half-done `git am` behind, and moves no ref.
 */
export function buildSeriesCommits(
  repository: WorkingRepository,
  starts: readonly Oid[],
  { mbox, pushed }: DownloadedSeries,
  { name, target }: RequestDetail,
): Promise<Oid> {
  return withLocalScratch({ repository }, async (scratch) => {
    const committer = await currentUser();
    if (pushed) {
      for (const start of starts) {
        const head = await restorePushedCommits(scratch, pushed, start, committer);
        if (!head) continue;
        await copyObjects(repository, scratch, [head]);
        return head;
      }
      printWarning(
        `the commits that were pushed build on history that ${target} lacks, so these are made from their patches`,
      );
    }
    const conflicts: string[] = [];
    for (const start of starts) {
      const applied = await applyMbox(scratch, start, mbox, committer);
      if (applied.applies) {
        if (conflicts.length > 0)
          printWarning(`${name} no longer applies to ${target}, so it is on ${shortOid(start)}, where it was made`);
        await copyObjects(repository, scratch, [applied.tip]);
        return applied.tip;
      }
      conflicts.push(applied.reason);
    }
    throw new Failure(
      `${name} does not apply to ${target}: ${conflicts[0] ?? 'this repository has no commits'}`,
      `to resolve the conflicts yourself, run 'git pr print ${name} | git am -3'`,
    );
  });
}

/** Downloads the bundle of a revision that was pushed, and the reviews on top of it. */
export async function downloadPushedCommits(
  backend: RequestBackend,
  request: string,
  revision: number,
  head: Oid,
): Promise<PushedCommits> {
  const bundle = await backend.print({ request, revision, part: 'commits' });
  const reviews = await backend.print({ request, revision, part: 'reviews' });
  return { head, bundle, reviews };
}
