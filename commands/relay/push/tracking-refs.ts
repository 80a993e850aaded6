import { lastValue, subsections, valuesOf } from '../../../shared/git/config/config.ts';
import { type RefUpdate, readRefs, shortRef, updateRefs } from '../../../shared/git/refs/refs.ts';
import type { RepositoryContext } from '../../../shared/hub/command-context.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import type { PeerReport } from '../../../shared/relay/report.ts';

/**
 * Moves the tracking refs of each remote that is also a peer, as a push to that remote would have. It moves them only
 * to the tips of the repository's own branches: anybody else's commits there would defeat `--force-with-lease`.
 */
export async function updateTrackingRefs(
  { repository, config }: RepositoryContext,
  reports: readonly PeerReport[],
): Promise<void> {
  for (const remote of subsections(config, 'remote')) {
    const prefix = `refs/remotes/${remote}/`;
    const hasDefaultRefspec = valuesOf(config, `remote.${remote}.fetch`).includes(`+${HEADS}*:${prefix}*`);
    const report = reports.find(({ peer }) => peer.url === lastValue(config, `remote.${remote}.url`));
    if (!hasDefaultRefspec || !report) continue;
    const sentTips = new Map(report.sent.filter(({ ref }) => ref.startsWith(HEADS)).map(({ ref, to }) => [ref, to]));
    if (sentTips.size === 0) continue;

    const localRefs = await readRefs(repository, HEADS, prefix);
    const updates: RefUpdate[] = [];
    for (const [branch, to] of sentTips) {
      const trackingRef = prefix + shortRef(branch);
      const from = localRefs.get(trackingRef);
      const isDeletionOrOwnTip = to === undefined || to === localRefs.get(branch);
      if (isDeletionOrOwnTip && from !== to) updates.push({ ref: trackingRef, from, to });
    }
    // The push itself is done, and the next fetch corrects a tracking ref that could not be moved.
    await updateRefs(repository, updates).catch(() => undefined);
  }
}
