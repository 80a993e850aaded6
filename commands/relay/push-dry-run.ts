import { join } from 'node:path';
import { retire } from '../../shared/attic/records.ts';
import { previewPush } from '../../shared/git/push-preview.ts';
import { type RefUpdate, readRefs } from '../../shared/git/refs.ts';
import type { RepositoryContext } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { BACKUP } from '../../shared/hub/refnames.ts';
import { describeStep } from '../../shared/relay/describe.ts';
import type { PeerReport } from '../../shared/relay/report.ts';
import { printLines } from '../../shared/terminal/output.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { type PushPlan, pushOptions } from './push-plan.ts';

/** As many as a peer's own line names. */
const NAMED_IN_LINE = 3;
const MOST_LISTED = 200;

/** What each peer would get from this push: the refs that it names, and all else that the hub has for that peer. */
export async function previewRelay({ repository }: RepositoryContext, hub: Hub, plan: PushPlan): Promise<PeerReport[]> {
  const [preview, refs] = await Promise.all([previewPush(repository, pushOptions(plan), plan.targets), readRefs(hub)]);
  const afterPush = preview.flatMap(({ ref, to, outcome }): RefUpdate[] => {
    const from = refs.get(ref);
    if (outcome === 'rejected') return [];
    const retires = from !== undefined && (outcome === 'rewrite' || outcome === 'delete');
    return [...(retires ? [retire(ref, from)] : []), { ref, from, to }];
  });
  const withOurObjects = { ...hub, alternate: join(repository.commonDir, 'objects') };
  return syncShowingProgress(withOurObjects, { dryRun: true, afterPush });
}

/** A line for each peer, then a full list for each peer whose line cannot name all that it would get. */
export function printPreview(reports: readonly PeerReport[]): void {
  printReports(reports, { dryRun: true });
  for (const { peer, sent } of reports) {
    const shared = sent.filter(({ ref, how }) => how !== 'records' && !ref.startsWith(BACKUP));
    if (shared.length <= NAMED_IN_LINE) continue;
    const rest = shared.length - MOST_LISTED;
    printLines([
      [],
      [`'${peer.alias}' would get:`],
      ...shared.slice(0, MOST_LISTED).map((step) => [`  ${describeStep(step)}`]),
      ...(rest > 0 ? [[`  and ${rest} more, which '--json' lists`]] : []),
    ]);
  }
}
