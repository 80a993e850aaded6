import { messageOf } from '../../../shared/errors/failure.ts';
import type { PeerOutcome } from '../../../shared/hub/last-results.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { UnreachableError } from '../../../shared/process/idle-timeout.ts';
import { emptyReport, outcomeOf, type PeerError, type PeerReport } from '../../../shared/relay/report.ts';
import type { PeerVerification } from './verify-copy.ts';

/** All that `git hub verify` has found out about one peer. */
export interface PeerFinding {
  /** How its refs differ from the hub's: `unsent` is what the peer lacks, and `taken` is what the hub lacks. */
  readonly report: PeerReport;
  /** Whether its refs were compared with the hub's. If not, `report` holds at most an error. */
  readonly wasCompared: boolean;
  /** The check of its objects. Undefined for a public peer, and for one that has no repository yet. */
  readonly verification: PeerVerification | undefined;
}

/** The word for a peer in the output and in `--json`. `sound` means undamaged, but not compared with the hub. */
type VerifiedPeerState = PeerOutcome | 'damaged' | 'sound' | 'ahead';

/** Combines the report from a dry run of a sync with the check of the peer's objects. Either may be missing. */
export function toPeerFinding(
  peer: Peer,
  dryRunReport: PeerReport | undefined,
  verification: PeerVerification | undefined,
): PeerFinding {
  // A dry run lists what it would send under `sent`, although the peer still lacks it.
  const report = dryRunReport
    ? { ...dryRunReport, sent: [], unsent: [...dryRunReport.sent, ...dryRunReport.unsent] }
    : emptyReport(peer);
  const error = report.error ?? peerErrorOf(verification);
  return { report: { ...report, error }, wasCompared: dryRunReport !== undefined, verification };
}

/** Returns the most serious state that applies to a peer. */
export function stateOfPeer({ report, wasCompared, verification }: PeerFinding): VerifiedPeerState {
  if (verification?.damage.length) return 'damaged';
  const outcome = outcomeOf(report);
  if (outcome !== 'ok') return outcome;
  if (!wasCompared) return 'sound';
  if (report.taken.length > 0 || verification?.lfsMissingInHub.length) return 'ahead';
  return verification?.lfsMissingOnPeer.length ? 'behind' : 'ok';
}

function peerErrorOf(verification: PeerVerification | undefined): PeerError | undefined {
  const error = verification?.error;
  if (error === undefined) return undefined;
  if (error instanceof UnreachableError) return { unreachable: true, message: error.message, hints: error.hints };
  return { unreachable: false, message: `cannot check its objects: ${messageOf(error)}`, hints: [] };
}
