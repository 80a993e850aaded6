import { Exit, type ExitCode, hintsOf, messageOf } from '../errors/failure.ts';
import type { Outcome } from '../hub/last-results.ts';
import type { Peer } from '../hub/peers.ts';
import { Unreachable } from '../process/idle-timeout.ts';
import type { Divergence, Step } from './plan/plan.ts';

export interface Refusal {
  readonly ref: string;
  readonly reason: string;
}

export interface PeerError {
  /** Whether the peer could not be reached at all. */
  readonly unreachable: boolean;
  readonly message: string;
  readonly hints: readonly string[];
}

/** How an exchange with one peer ended. */
export interface PeerReport {
  readonly peer: Peer;
  readonly sent: readonly Step[];
  readonly taken: readonly Step[];
  /** What the peer lacks and we did not try to send, as in a pull. */
  readonly unsent: readonly Step[];
  readonly diverged: readonly Divergence[];
  readonly refused: readonly Refusal[];
  readonly deletedThere: readonly string[];
  /** Refs whose tip it lacks and does not get, since the user has not pushed that tip. */
  readonly withheld: readonly string[];
  /** The branch that its HEAD names, if it has told us. */
  readonly head?: string | undefined;
  /** Whether its repository was missing, and has been made. */
  readonly created: boolean;
  readonly error?: PeerError | undefined;
  /** What the peer holds now, the attic aside. */
  readonly tips?: readonly string[] | undefined;
  /** The hub's refs as they stood at the end, in short, and when they were read. */
  readonly hubAt?: { readonly fingerprint: string; readonly time: number } | undefined;
}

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

export function outcomeOf({ error, refused, diverged, unsent }: PeerReport): Outcome {
  if (error) return error.unreachable ? 'unreachable' : 'failed';
  if (diverged.length > 0) return 'diverged';
  if (refused.length > 0) return 'rejected';
  return unsent.length > 0 ? 'behind' : 'ok';
}

export function exitCodeFor(reports: readonly PeerReport[]): ExitCode {
  return reports.every((report) => outcomeOf(report) === 'ok') ? Exit.done : Exit.partly;
}

/** A later exchange with the same peer: its word on where things stand, and the moves of both. */
export function followedBy(earlier: PeerReport, later: PeerReport): PeerReport {
  const created = earlier.created || later.created;
  return { ...later, created, sent: [...earlier.sent, ...later.sent], taken: [...earlier.taken, ...later.taken] };
}

export function toPeerError(error: unknown): PeerError {
  return { unreachable: error instanceof Unreachable, message: messageOf(error), hints: hintsOf(error) };
}
