import type { Oid } from '../git/refs/refs.ts';
import { randomHex } from '../text/hash.ts';

// The layout of a hub's refs. docs/formats.md describes it; hooks/pre-receive.sh writes part of it.

/** Branches. */
export const HEADS = 'refs/heads/';
/** Tags. */
export const TAGS = 'refs/tags/';
/** git notes. */
export const NOTES = 'refs/notes/';
/** The event logs of patch requests. */
export const REQUESTS = 'refs/requests/';
/** The backups of working repositories, each under `<machine>/<repository>/`. */
export const BACKUP = 'refs/backup/';
/** Records: the tips that were rewritten or deleted, each under `<id>/`. */
export const ATTIC = 'refs/attic/';
/**
 * The refs that may be deleted without a record: the old tips that the pre-receive shim has saved before a push, which
 * `HubState` moves to the attic or drops, and the states of backups (see state-refs.ts).
 */
export const RETIRING = 'refs/retiring/';
/** Tombstones: each replaces a record that `git hub forget` has erased. */
export const FORGOTTEN = 'refs/forgotten/';
/** The refs that only this hub uses. They are never sent to a peer. */
export const LOCAL = 'refs/relay/';
/** A peer's tips of the refs that have diverged from the hub's, each under `<alias>/`. */
export const DIVERGED = `${LOCAL}diverged/`;

/** The parts of the name of a record, a retiring ref or a tombstone. `ref` is the ref whose old tip it is about. */
export interface RecordName {
  readonly kind: 'attic' | 'retiring' | 'forgotten';
  readonly id: string;
  readonly ref: string;
  /** For a tombstone, the erased tip. */
  readonly tip?: Oid;
}

/** Parses a ref under `ATTIC`, `RETIRING` or `FORGOTTEN`. Returns undefined for any other ref. */
export function parseRecordName(name: string): RecordName | undefined {
  const [, kind, id = '', rest] = /^refs\/(attic|retiring)\/([^/]+)\/(.+)$/.exec(name) ?? [];
  if (kind === 'attic' || kind === 'retiring') return { kind, id, ref: `refs/${rest}` };
  const [, erasedId = '', tip, erased] = /^refs\/forgotten\/([^/]+)\/([0-9a-f]{40,64})\/(.+)$/.exec(name) ?? [];
  return tip ? { kind: 'forgotten', id: erasedId, tip, ref: `refs/${erased}` } : undefined;
}

/** Returns the name of the record with this id for an old tip of `ref`. */
export function atticRef(id: string, ref: string): string {
  return `${ATTIC}${id}/${withoutRefs(ref)}`;
}

/** Returns the name of the tombstone that replaces the record with this id. */
export function tombstoneRef(id: string, ref: string, tip: Oid): string {
  return `${FORGOTTEN}${id}/${tip}/${withoutRefs(ref)}`;
}

/** Returns the name under which the hub stores a peer's `ref` while the two have diverged. */
export function divergedRefName(alias: string, ref: string): string {
  return `${DIVERGED}${alias}/${withoutRefs(ref)}`;
}

/** The inverse of `divergedRefName`. Returns undefined for any other ref. */
export function parseDivergedRefName(name: string): { alias: string; ref: string } | undefined {
  if (!name.startsWith(DIVERGED)) return undefined;
  const [alias = '', ...rest] = name.slice(DIVERGED.length).split('/');
  return { alias, ref: `refs/${rest.join('/')}` };
}

/** Whether the ref is a tag, also in a backup. A tag names one object, so no move of it counts as a fast-forward. */
export function isTag(ref: string): boolean {
  return /^refs\/(backup\/[^/]+\/[^/]+\/)?tags\//.test(ref);
}

/** Whether the ref is in a namespace that git-relay keeps for itself. */
export function isReservedRef(ref: string): boolean {
  return [BACKUP, ATTIC, RETIRING, FORGOTTEN, LOCAL].some((prefix) => ref.startsWith(prefix));
}

/** Returns an id for a record: the time in UTC and a random part, such as `20261221-101657-3fa9c1`. */
export function newRecordId(): string {
  return `${formatTimestamp(Date.now())}-${randomHex(6)}`;
}

/** Formats a time in UTC as `20261221-101657`. */
export function formatTimestamp(time: number): string {
  return new Date(time).toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
}

/** Returns the time in a record's id, or undefined if it has none. */
export function recordTime(id: string): number | undefined {
  const time = Date.parse(id.replace(/^(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)-.*/, '$1-$2-$3T$4:$5:$6Z'));
  return Number.isNaN(time) ? undefined : time;
}

function withoutRefs(ref: string): string {
  return ref.slice('refs/'.length);
}

// What a push to refs/for/ asks for. No such ref is ever made.

/** A push to a ref under this prefix opens or revises a request. No such ref is stored. */
export const FOR_PREFIX = 'refs/for/';
