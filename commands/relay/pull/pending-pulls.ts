import { HubState } from '../../../shared/attic/hub-state.ts';
import { lastValue, setConfig, subsections, unsetConfig } from '../../../shared/git/config/config.ts';
import type { Repository } from '../../../shared/git/exec/run.ts';
import { commitsOnlyIn, containsCommit } from '../../../shared/git/objects/history-queries.ts';
import { type Oid, readRefs, shortRef } from '../../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../../shared/git/worktree/working-repository.ts';
import type { RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { type DivergedRef, listDivergedRefs, resolveDivergence } from '../../../shared/relay/resolve.ts';
import { findPublishedCommit } from './published-commits.ts';

/**
 * A pull of a peer's diverged tip whose result has not been pushed yet. Rebasing onto that tip rewrites commits that
 * the hub has already. So the pull records its tips in `branch.<name>.relayPulled`, and the next push replaces exactly
 * those tips without `--force`.
 */
export interface PendingPull {
  readonly ref: string;
  /** The branch's current tip in the working repository. */
  readonly tip: Oid;
  /** The hub's tip at the time of the pull, then the peers' tips in the order that they were pulled. */
  readonly pulledTips: readonly Oid[];
  /** The hub's tip, if the branch no longer contains it. The push then takes a lease on it. */
  readonly hubTipToReplace: Oid | undefined;
}

/** Records the tips that are being pulled into a branch, in the order of `PendingPull.pulledTips`. */
export async function recordPendingPull(
  repository: Repository,
  ref: string,
  pulledTips: readonly Oid[],
): Promise<void> {
  await setConfig(repository, configKeyFor(ref), pulledTips.join(' '));
}

/**
 * Returns the recorded pulls that succeeded, and whose result the hub does not have yet. It leaves out a pull whose
 * result lacks a commit that a public peer has, since only `--force` may replace that.
 */
export async function listPendingPulls({ repository, config }: RepositoryContext, hub: Hub): Promise<PendingPull[]> {
  const pulls: PendingPull[] = [];
  for (const ref of subsections(config, 'branch').map((name) => HEADS + name)) {
    const recordedTips: Oid[] = lastValue(config, configKeyFor(ref))?.match(/\b[0-9a-f]{40,64}\b/g) ?? [];
    if (recordedTips.length < 2) continue;
    const hubTip = (await readRefs(hub, ref)).get(ref);
    const tip = await resolveCommit(repository, ref);
    if (!tip || !hubTip || !recordedTips.includes(hubTip)) continue;

    const pulledTips = await withoutAbortedTips(repository, tip, recordedTips);
    if (pulledTips.length < 2 || !pulledTips.includes(hubTip)) continue;
    if (await findPublishedCommit(hub, await commitsOnlyIn(repository, pulledTips, [tip]))) continue;
    const isFastForward = await containsCommit(repository, tip, hubTip);
    pulls.push({ ref, tip, pulledTips, hubTipToReplace: isFastForward ? undefined : hubTip });
  }
  return pulls;
}

/**
 * Ends the divergences whose pulled result the hub now has, and removes those pulls from the config. A peer's tip that
 * cannot simply be fast-forwarded to the result goes to the attic.
 */
export async function completePendingPulls(
  { repository }: RepositoryContext,
  hub: Hub,
  pulls: readonly PendingPull[],
): Promise<void> {
  if (pulls.length === 0) return;
  const state = await HubState.open(hub);
  const pushedPulls = pulls.filter(({ ref, tip }) => state.refs.get(ref) === tip);
  for (const { ref, tip, pulledTips } of pushedPulls) {
    const superseded: DivergedRef[] = [];
    for (const diverged of listDivergedRefs(state.refs)) {
      if (diverged.ref !== ref || diverged.tip === undefined || !pulledTips.includes(diverged.tip)) continue;
      if (diverged.records.size > 0 || !(await containsCommit(hub, tip, diverged.tip))) superseded.push(diverged);
    }
    await resolveDivergence(state, superseded);
    await unsetConfig(repository, configKeyFor(ref));
  }
}

/** Drops the tips after the last one that the branch contains. Their pull was abandoned, as by `git rebase --abort`. */
async function withoutAbortedTips(
  repository: Repository,
  branchTip: Oid,
  recordedTips: readonly Oid[],
): Promise<Oid[]> {
  const tips = [...recordedTips];
  while (tips.length > 1 && !(await containsCommit(repository, branchTip, tips.at(-1) ?? ''))) tips.pop();
  return tips;
}

function configKeyFor(ref: string): string {
  return `branch.${shortRef(ref)}.relayPulled`;
}
