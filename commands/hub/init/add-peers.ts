import { lastValue } from '../../../shared/git/config/config.ts';
import type { RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { type Peer, writePeer } from '../../../shared/hub/peers.ts';
import { checkNewPeer } from '../../../shared/peers/add.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { recordResults } from '../../../shared/relay/record-results.ts';
import { emptyReport, type PeerReport } from '../../../shared/relay/report.ts';
import { startWithholding } from '../../../shared/relay/withheld-tips.ts';
import { hostHubRefusedError, joinVerdictForNewPeer } from '../../../shared/setup/join-hub.ts';
import { REASONS_NOT_TO_JOIN } from '../../../shared/setup/join-rule.ts';
import { printError, printWarning } from '../../../shared/terminal/output.ts';
import { canPrompt, withProgress } from '../../../shared/terminal/progress.ts';
import { confirm } from './confirm.ts';

/** The outcome of `addPeers`. */
export interface AddedPeers {
  /** Whether any peer was not added. Its error has been printed. */
  readonly hasFailures: boolean;
  /** A report for each private peer that was added although it could not be reached. */
  readonly unreachableReports: readonly PeerReport[];
}

/**
 * Checks new peers in parallel, and adds them to the hub. A peer that is unreachable is added anyway. One that holds
 * another project is not, and does not stop the others. `isHubNamed` says whether the user gave the hub's name.
 */
export async function addPeers(
  hub: Hub,
  peers: readonly Peer[],
  context: RepositoryContext,
  isHubNamed: boolean,
): Promise<AddedPeers> {
  const checks = await withProgress(
    () => 'setting up peers',
    () => Promise.allSettled(peers.map((peer) => checkNewPeer(hub, peer, [context.repository]))),
  );
  let hasFailures = false;
  const unreachableReports: PeerReport[] = [];
  for (const check of checks) {
    try {
      if (check.status === 'rejected') throw check.reason;
      const { peer, created, unreachable } = check.value;
      if (peer.host && !created && !unreachable) await approveHubOnHost(context, hub, peer, isHubNamed);
    } catch (error) {
      printError(error);
      hasFailures = true;
      continue;
    }

    const { peer, unreachable } = check.value;
    if (peer.onlyPushed) await startWithholding(hub, peer.alias);
    await writePeer(hub, peer);
    if (!unreachable) continue;
    const { message, hints } = unreachable;
    if (kindOf(peer).isPrivate) {
      unreachableReports.push({ ...emptyReport(peer), error: { unreachable: true, message, hints } });
    } else {
      printWarning(`cannot reach '${peer.alias}' now: ${message}`);
    }
  }
  await recordResults(hub, unreachableReports);
  return { hasFailures, unreachableReports };
}

/**
 * Throws unless the hub that a host already has may become a peer. If the join rule doubts that it is the same project,
 * asks the user. Without a terminal it only warns, unless that hub has public peers and the user did not name it.
 */
async function approveHubOnHost(
  { repository, config }: RepositoryContext,
  hub: Hub,
  peer: Peer,
  isHubNamed: boolean,
): Promise<void> {
  const verdict = await joinVerdictForNewPeer(repository, hub, peer, lastValue(config, 'relay.backupName'));
  if (verdict !== 'public' && verdict !== 'forked') return;
  const problem = `'${peer.url}' ${REASONS_NOT_TO_JOIN[verdict]}`;
  if (canPrompt()) {
    if (await confirm(`${problem}. Is this the same project?`)) return;
    throw hostHubRefusedError(hub, peer, verdict);
  }
  if (verdict === 'public' && !isHubNamed) throw hostHubRefusedError(hub, peer, verdict);
  // This is no error, because one project that two machines have worked on looks the same as two from one template.
  printWarning(problem, `if it is another project's, run 'git hub peer rm ${peer.alias}' before you push`);
}
