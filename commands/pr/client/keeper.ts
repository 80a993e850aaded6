import type { ExitCode } from '../../../shared/errors/failure.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { Repository } from '../../../shared/git/run.ts';
import type { Call, Params, PrintParams, Result } from '../operations/calls.ts';

/** Whoever keeps the requests: a hub on this machine, or a server. */
export interface Keeper {
  /** The repository that is meant there; on a server, unknown unless its URL says. */
  readonly repository: string | undefined;
  /** Whether others may have requests that only a sync brings here. */
  readonly mayLag?: boolean;
  call<C extends Call>(call: C, params: Params<C>, patches?: Buffer): Promise<Result<C>>;
  print(params: PrintParams): Promise<Buffer>;
  /** Brings a branch's commits into a working repository, moving no ref. */
  fetch(into: Repository, repository: string, branch: string, tip: Oid): Promise<void>;
  /** Takes in what peers have, before a decision that would be worse without it. */
  catchUp(): Promise<void>;
  /** Passes on whatever has changed. */
  finish(): Promise<ExitCode>;
}
