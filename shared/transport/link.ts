import { Failure } from '../errors/failure.ts';
import type { Repository } from '../git/exec/run.ts';
import type { PushRefusals } from '../git/push/push-refs.ts';
import type { Oid, Refs, RefUpdate } from '../git/refs/refs.ts';
import type { SshOptions } from '../ssh/command.ts';

/**
 * A connection from a repository on this machine to a remote one, for listing, fetching and pushing. Each call must
 * finish before the next starts.
 */
export interface Link {
  /** How many updates one push can hold. */
  readonly maxUpdates: number;
  /** Lists the remote repository's current refs. */
  list(): Promise<Refs>;
  /** Returns the branch that the remote HEAD named at the last listing, if that listing was made for a fetch. */
  head(): string | undefined;
  /** Fetches objects with their history, without changing any ref. */
  fetch(oids: readonly Oid[]): Promise<void>;
  /** Pushes exactly these updates, each on condition that the remote ref is still at its `from`. */
  push(updates: readonly RefUpdate[], options: PushOptions): Promise<PushResult>;
  close(): void;
}

/** The options of `Link.push`. */
export interface PushOptions {
  /** Whether all updates or none must apply. `preferred` is only for speed: one transaction is faster than many. */
  readonly atomic: 'required' | 'preferred' | 'no';
  /** Further objects to send with their history, for refs that the caller will create. Not supported over HTTP. */
  readonly alsoSend?: readonly Oid[];
  /** Objects that the repository on this machine is known to have, which saves looking them up. */
  readonly present?: ReadonlySet<Oid> | undefined;
}

/** The outcome of a push that the remote side has answered. */
export interface PushResult {
  readonly refusals: PushRefusals;
  /** The remote refs, listed again after the push. They are missing if a ref was refused, or without shell access. */
  readonly refs?: Refs | undefined;
}

/** The options of `openLink`. */
export interface LinkOptions extends SshOptions {
  /** The repository on this machine. */
  readonly repository: Repository;
  readonly url: string;
  /** The transfer that is likely to follow a listing, and for which the listing's session is kept open. */
  readonly purpose: 'fetch' | 'push';
  /** Whether the remote side is one of the user's hosts, where we may run more than git's two services. */
  readonly hasShell?: boolean;
  /** The commands to run remotely instead of git's, as in a remote's `uploadpack` and `receivepack` settings. */
  readonly uploadPack?: string | undefined;
  readonly receivePack?: string | undefined;
  /** Gets git's progress lines. */
  readonly onProgress?: ((text: string) => void) | undefined;
}

/** Thrown when the machine answers, but has no repository at the path. */
export class NoRepositoryError extends Failure {}

/** Thrown when a push ends before the remote side has reported a status for every ref. */
export class PushInterruptedError extends Failure {}

/** The reason given for every ref when an atomic push is required and the remote side cannot do one. */
export const NO_ATOMIC_PUSH = 'it does not support atomic pushes';

/** A transfer may make no progress for this many times `relay.timeout`. */
export const STALL_FACTOR = 5;

/** Returns the last of git's progress lines in a piece of its error output, such as `Writing objects:  40% (2/5)`. */
export function lastProgressLine(stderr: string): string | undefined {
  const progressLine = /(?:Counting|Compressing|Writing|Receiving|Unpacking|Resolving) \w+: +\d+%[^\r\n]*/g;
  return stderr.match(progressLine)?.at(-1);
}
