import { Failure } from '../errors/failure.ts';
import type { Refusals } from '../git/push.ts';
import type { Oid, Refs, RefUpdate } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import type { Dial } from '../ssh/command.ts';

/** The way from a repository here to another one. One call at a time. */
export interface Link {
  /** The refs there, now. */
  list(): Promise<Refs>;
  /** Brings objects here, and moves no ref. */
  fetch(oids: readonly Oid[]): Promise<void>;
  push(updates: readonly RefUpdate[], atomic: boolean): Promise<Refusals>;
  close(): void;
}

export interface LinkOptions extends Dial {
  readonly repository: Repository;
  readonly url: string;
  /** What is likely to follow a listing. */
  readonly purpose: 'fetch' | 'push';
  /** Gets git's progress lines. */
  readonly onProgress?: ((text: string) => void) | undefined;
}

/** The machine answered, but has no repository at that path. */
export class NoRepository extends Failure {}

/** How many times `relay.timeout` a transfer may stand still. */
export const STALL_FACTOR = 5;

export function lastProgress(stderr: string): string | undefined {
  return [...stderr.matchAll(/(?:Counting|Compressing|Writing|Receiving|Unpacking|Resolving) \w+: +\d+%[^\r\n]*/g)].at(
    -1,
  )?.[0];
}
