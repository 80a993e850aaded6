import { join } from 'node:path';
import { atticUpdateFor } from '../../../shared/attic/records.ts';
import { previewPush } from '../../../shared/git/push/preview.ts';
import { type RefUpdate, readRefs } from '../../../shared/git/refs/refs.ts';
import type { RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { isPartOfBackup } from '../../../shared/hub/state-refs.ts';
import { describeStep } from '../../../shared/relay/describe.ts';
import type { PeerReport } from '../../../shared/relay/report.ts';
import { printLines } from '../../../shared/terminal/output.ts';
import { printReports } from '../../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../../shared/ui/sync-progress.ts';
import { gitPushArguments, type PushPlan } from './plan.ts';

/** A peer's line of the report names this many refs. With more, the peer gets a list of its own. */
const MAX_REFS_IN_LINE = 3;
const MAX_REFS_IN_LIST = 200;

/**
 * Asks the peers what each would get from this push: the refs that it names, and all else that the hub has for that
 * peer. Nothing is changed.
 */
export async function previewRelay({ repository }: RepositoryContext, hub: Hub, plan: PushPlan): Promise<PeerReport[]> {
  const [preview, hubRefs] = await Promise.all([
    previewPush(repository, gitPushArguments(plan), plan.targets),
    readRefs(hub),
  ]);
  const hubUpdates: RefUpdate[] = [];
  for (const { ref, to, outcome } of preview) {
    if (outcome === 'rejected') continue;
    const from = hubRefs.get(ref);
    const oldTipGoesToAttic = from !== undefined && (outcome === 'rewrite' || outcome === 'delete');
    if (oldTipGoesToAttic) hubUpdates.push(atticUpdateFor(ref, from));
    hubUpdates.push({ ref, from, to });
  }
  // The hub does not have the new commits yet, so it reads them from the working repository.
  const hubWithNewCommits = { ...hub, alternate: join(repository.commonDir, 'objects') };
  return syncShowingProgress(hubWithNewCommits, { dryRun: true, afterPush: hubUpdates });
}

/** Prints a line for each peer, then a list for each peer whose line cannot name all that it would get. */
export function printRelayPreview(reports: readonly PeerReport[]): void {
  printReports(reports, { dryRun: true });
  for (const { peer, sent } of reports) {
    const steps = sent.filter(({ ref, how }) => how !== 'records' && !isPartOfBackup(ref));
    if (steps.length <= MAX_REFS_IN_LINE) continue;
    const lines = steps.slice(0, MAX_REFS_IN_LIST).map((step) => [`  ${describeStep(step)}`]);
    const omittedCount = steps.length - MAX_REFS_IN_LIST;
    if (omittedCount > 0) lines.push([`  and ${omittedCount} more, which '--json' lists`]);
    printLines([[], [`'${peer.alias}' would get:`], ...lines]);
  }
}
