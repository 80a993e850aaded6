import { Failure } from '../../../shared/errors/failure.ts';
import type { Ident } from '../../../shared/git/am.ts';
import { objectFormatIn } from '../../../shared/git/config.ts';
import type { Repository } from '../../../shared/git/run.ts';
import { type ScratchRepository, withScratchRepository } from '../../../shared/git/scratch.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Person } from '../../../shared/requests/events.ts';
import { type Namer, namerFor } from '../../../shared/requests/people.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import type { CostListener } from '../series/size-guard.ts';
import { formatSize } from '../series/size-limit.ts';
import type { Call } from './calls.ts';
import type { Actor } from './permissions.ts';

export interface SizeLimits {
  readonly series: number;
  readonly patches: number;
  readonly comment: number;
  /** A server's limit on what a series unpacks to. */
  readonly unpacked?: number;
}

/** Where requests are kept: one hub on this machine, or a server's repositories. */
export interface Desk {
  readonly limits: SizeLimits;
  /** A folder for throwaway repositories. */
  readonly scratch: string;
  /** The command that brings in requests which are not here, or lists those that are. */
  readonly whereToLook: string;
  /** Up to date. With a name, that repository's alone. */
  catalogs(repository?: string): Promise<RequestIndex[]>;
  /** Runs `work` with every other writer locked out. */
  exclusively<T>(work: () => Promise<T>): Promise<T>;
  /** Runs `work`, which holds whole series in memory, when there is room for it. */
  inTurn<T>(work: () => Promise<T>): Promise<T>;
  /** Is told what a series that was sent costs, as that becomes known. */
  readonly onCost?: CostListener;
  /** Waits until there is room to send the client a whole series. */
  waitToTransfer?(): Promise<void>;
  /** The highest number of a request whose repository is gone. */
  retiredNumber(): Promise<number>;
  findPerson(text: string): Promise<Person>;
  /** The names that keys have registered. */
  registeredNames(): Promise<ReadonlyMap<string, string>>;
  urlOf(name: string): string | null;
  /** Told when a hub's refs have moved. */
  changed(catalog: RequestIndex): void;
}

/** One person's command. */
export interface Session {
  readonly desk: Desk;
  readonly actor: Actor;
  /** What they are called in commits. */
  readonly ident: Ident;
  /** Counts a write, or refuses it. */
  spend(repository: string): Promise<void>;
  /** Receives the patches that they send. What it returns brings them into memory. */
  input(): Promise<() => Buffer>;
  /** Lets a server choose the process in which an operation runs. */
  supervise?<T>(call: Call, params: object, run: (session: Session) => Promise<T>): Promise<T>;
}

/** The scratch repository reads the hub's objects, or those of `lender`. */
export function inScratch<T>(
  { desk }: Pick<Session, 'desk'>,
  hub: Hub,
  work: (scratch: ScratchRepository) => Promise<T>,
  lender: Repository = hub,
): Promise<T> {
  return desk.inTurn(() =>
    withScratchRepository({ within: desk.scratch, lender, objectFormat: objectFormatIn(hub.own) }, work),
  );
}

/** Names the people in one repository's requests. */
export async function namerOf(desk: Desk, catalog: RequestIndex): Promise<Namer> {
  return namerFor(catalog.cards(), await desk.registeredNames());
}

export function tooLarge(limits: SizeLimits, limit: 'series' | 'comment'): Failure {
  const what = limit === 'series' ? 'series' : 'text';
  return new Failure(`the ${what} is larger than ${formatSize(limits[limit])} (limits.${limit})`);
}
