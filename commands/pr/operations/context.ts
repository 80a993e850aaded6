import type { Ident } from '../../../shared/git/patches/apply-mbox.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Person } from '../../../shared/requests/events/event-format.ts';
import type { RequestIndex } from '../../../shared/requests/index/request-index.ts';
import type { MergeRules } from '../../../shared/requests/rules.ts';
import type { CostListener } from '../series/limits/size-guard.ts';
import type { CallName } from './calls.ts';
import type { EventCommand } from './events/event-queue.ts';
import type { Actor, ListedRepository } from './permissions.ts';

/** The largest input that operations accept, in bytes, except for `patches`. */
export interface SizeLimits {
  readonly series: number;
  /** The number of patches in a series. */
  readonly patches: number;
  readonly comment: number;
  /** The size of a series once it is unpacked. Only a server limits this. */
  readonly unpacked?: number;
}

/** The repositories that store requests: one local hub, or all the hubs of a server. */
export interface RequestRepositories {
  /**
   * Returns the up-to-date request index of every repository, or only of the named one. One that fails `isVisible` is
   * not opened, so not even an error tells of it.
   */
  loadIndexes(name?: string, isVisible?: (repository: ListedRepository) => boolean): Promise<RequestIndex[]>;
}

/**
 * What an operation runs in: who acts, and where requests are stored. A local hub builds one for each call
 * (client/backend/local-hub.ts), and a server builds one for each SSH command (server/ssh/client-command.ts).
 */
export interface OperationContext {
  /** The person who runs the operation, with their roles. */
  readonly actor: Actor;
  /** The name and email address that the actor has in commits. */
  readonly ident: Ident;
  /** Operations open these on behalf of the actor only through store/repositories.ts. */
  readonly repositories: RequestRepositories;
  readonly limits: SizeLimits;
  /** The folder for scratch repositories. */
  readonly scratchDir: string;
  /** The hint to print when a request does not exist. It names the commands that list or fetch requests. */
  readonly notFoundHint: string;

  /** Counts a write by the actor to the repository. Throws if the actor cannot write at present. */
  countWrite(repository: string): Promise<void>;
  /** Receives the patches that the actor sends, and returns a function that loads them into memory. */
  receivePatches(): Promise<() => Buffer>;
  /** Runs `work` with every other writer locked out. */
  withWriteLock<T>(work: () => Promise<T>): Promise<T>;
  /** Starts the work that follows a change. Call it whenever the refs of a repository may have moved. */
  afterChange(requestIndex: RequestIndex): Promise<void>;

  /** Returns what a repository requires of a request before it is merged. */
  rulesOf(hub: Hub): MergeRules;
  /** Returns the owner's command that gets each new event, if there is one. */
  eventCommand(): EventCommand | undefined;
  /** Returns the highest request number that a removed repository has used, or 0. */
  retiredNumber(): Promise<number>;
  /** Finds a person by key fingerprint, by name on a server, or by email address on a local hub. */
  findPerson(text: string): Promise<Person>;
  /** Returns the names that people have registered, by key fingerprint. */
  registeredNames(): Promise<ReadonlyMap<string, string>>;
  /** Returns the URL of a request, or null on a local hub. */
  urlOf(requestName: string): string | null;

  // The members below let a server share its time and memory between clients. A local hub has none of them.

  /** Waits for a free slot, then runs `work`, which holds whole series in memory. */
  withSeriesSlot?<T>(work: () => Promise<T>): Promise<T>;
  /** Waits for a free slot to send a whole series to the client. */
  waitToTransfer?(): Promise<void>;
  /** Is called with the cost of a received series while that is being measured. */
  readonly onCost?: CostListener;
  /** Runs an operation: calls `run` in this process, or makes the same call in a worker process. */
  dispatch?<T>(call: CallName, params: object, run: (context: OperationContext) => Promise<T>): Promise<T>;
}
