import { Exit, type ExitCode, hintsOf, messageOf } from '../errors/failure.ts';
import type { PeerOutcome } from '../hub/last-results.ts';
import type { Peer } from '../hub/peers.ts';
import { UnreachableError } from '../process/idle-timeout.ts';
import type { Divergence, Step } from './plan/plan.ts';

/** A ref that could not be synced, with the reason. */
export interface RefusedRef {
  readonly ref: string;
  readonly reason: string;
}

/** An error that ended the exchange with a peer. */
export interface PeerError {
  /** Whether the peer could not be reached at all. */
  readonly unreachable: boolean;
  readonly message: string;
  readonly hints: readonly string[];
}

/** What a sync did with one peer, and what is left to do. */
export interface PeerReport {
  readonly peer: Peer;
  readonly sent: readonly Step[];
  readonly taken: readonly Step[];
  /** The steps that the peer needs and that we did not try to send, as in a pull. */
  readonly unsent: readonly Step[];
  readonly diverged: readonly Divergence[];
  readonly refused: readonly RefusedRef[];
  /** The refs that were deleted on a public peer, and that we did not send again. */
  readonly deletedThere: readonly string[];
  /** The refs whose tip an `onlyPushed` peer does not get, since the user has not pushed that tip. */
  readonly withheld: readonly string[];
  /** The branch that the peer's HEAD names, if it told us. */
  readonly head?: string | undefined;
  /** Whether its repository was missing, and has been created. */
  readonly created: boolean;
  readonly error?: PeerError | undefined;
  /** The peer's tips at the end, without its attic. */
  readonly tips?: readonly string[] | undefined;
  /** The fingerprint of the hub's refs at the end, and when they were read. */
  readonly hubAt?: { readonly fingerprint: string; readonly time: number } | undefined;
}

/** Returns a report in which nothing has happened. */
export function emptyReport(peer: Peer): PeerReport {
  return {
    peer,
    sent: [],
    taken: [],
    unsent: [],
    diverged: [],
    refused: [],
    deletedThere: [],
    withheld: [],
    created: false,
  };
}

/** Returns the one word for how the sync with a peer ended. */
export function outcomeOf({ error, refused, diverged, unsent }: PeerReport): PeerOutcome {
  if (error) return error.unreachable ? 'unreachable' : 'failed';
  if (diverged.length > 0) return 'diverged';
  if (refused.length > 0) return 'rejected';
  return unsent.length > 0 ? 'behind' : 'ok';
}

/** Returns `Exit.done` if every peer is up to date, and `Exit.partly` otherwise. */
export function exitCodeFor(reports: readonly PeerReport[]): ExitCode {
  return reports.every((report) => outcomeOf(report) === 'ok') ? Exit.done : Exit.partly;
}

/** Combines the reports of two exchanges with one peer: the state after the later one, and the steps of both. */
export function combineReports(earlier: PeerReport, later: PeerReport): PeerReport {
  const created = earlier.created || later.created;
  return { ...later, created, sent: [...earlier.sent, ...later.sent], taken: [...earlier.taken, ...later.taken] };
}

/** Converts a thrown error for a report. */
export function toPeerError(error: unknown): PeerError {
  return { unreachable: error instanceof UnreachableError, message: messageOf(error), hints: hintsOf(error) };
}
