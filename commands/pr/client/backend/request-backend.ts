import type { ExitCode } from '../../../../shared/errors/failure.ts';
import type { Repository } from '../../../../shared/git/exec/run.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { CallName, CallParams, CallResult, PrintParams } from '../../operations/calls.ts';

/** The client's access to requests, which are stored either in a hub on this machine or on a patch server. */
export interface RequestBackend {
  /** The name of the repository. For a server it is known only if the server's URL has a path. */
  readonly repository: string | undefined;
  /** Whether the backend is a hub with peers, which may have requests that only a sync brings here. */
  readonly hasPeers?: boolean;
  /** Runs an operation. `patches` is the input of those that receive a series or a mail thread. */
  call<C extends CallName>(call: C, params: CallParams<C>, patches?: Buffer): Promise<CallResult<C>>;
  /** Returns a request's patches as an mbox, or the bundle of its pushed commits. */
  print(params: PrintParams): Promise<Buffer>;
  /** Copies the commits of a branch into a working repository, without moving any ref. */
  fetchBranch(into: Repository, repository: string, branch: string, tip: Oid): Promise<void>;
  /** Updates a hub from its peers. Call it before a decision that depends on the latest branches and requests. */
  fetchFromPeers(): Promise<void>;
  /** Passes the command's changes on to the hub's peers and site. Returns the exit code of the command. */
  finish(): Promise<ExitCode>;
}
