import { Failure } from '../errors/failure.ts';
import type { Refusals } from '../git/push.ts';
import type { Oid, Refs, RefUpdate } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import type { SshOptions } from '../ssh/command.ts';

/** The way from a repository here to another one. One call at a time. */
export interface Link {
  /** How many updates one push can hold. */
  readonly mostUpdates: number;
  /** The refs there, now. */
  list(): Promise<Refs>;
  /** The branch that HEAD named there at the last listing, if that was made for a fetch. */
  head(): string | undefined;
  /** Brings objects here, and moves no ref. */
  fetch(oids: readonly Oid[]): Promise<void>;
  push(updates: readonly RefUpdate[], options: PushOptions): Promise<PushResult>;
  close(): void;
}

export interface PushOptions {
  /** `preferred` is for speed: the other side then updates its refs in one transaction. */
  readonly atomic: 'required' | 'preferred' | 'no';
  /** Further objects to send with their history, for refs that the caller will create there. Not over HTTP. */
  readonly alsoSend?: readonly Oid[];
}

export interface PushResult {
  readonly refusals: Refusals;
  /** The refs there, read again after the push, where we can run programs there. */
  readonly refs?: Refs | undefined;
}

export interface LinkOptions extends SshOptions {
  readonly repository: Repository;
  readonly url: string;
  /** What is likely to follow a listing. */
  readonly purpose: 'fetch' | 'push';
  /** Whether the other side is a host of the user's, where we may run more than git's two services. */
  readonly hasShell?: boolean;
  /** The commands to run there in place of git's, as in a remote's `uploadpack` and `receivepack`. */
  readonly uploadPack?: string | undefined;
  readonly receivePack?: string | undefined;
  /** Gets git's progress lines. */
  readonly onProgress?: ((text: string) => void) | undefined;
}

/** The machine answered, but has no repository at that path. */
export class NoRepository extends Failure {}

/** A push ended before the other side had answered for each ref. */
export class PushInterrupted extends Failure {}

export const NO_ATOMIC_PUSH = 'it does not support atomic pushes';

/** How many times `relay.timeout` a transfer may stand still. */
export const STALL_FACTOR = 5;

export function lastProgress(stderr: string): string | undefined {
  return [...stderr.matchAll(/(?:Counting|Compressing|Writing|Receiving|Unpacking|Resolving) \w+: +\d+%[^\r\n]*/g)].at(
    -1,
  )?.[0];
}
