import type { Oid } from '../git/refs.ts';
import { randomHex } from '../text/hash.ts';

// The layout of a hub's refs. docs/formats.md describes it; hooks/pre-receive.sh writes part of it.

export const HEADS = 'refs/heads/';
export const TAGS = 'refs/tags/';
export const NOTES = 'refs/notes/';
export const REQUESTS = 'refs/requests/';
export const BACKUP = 'refs/backup/';
export const ATTIC = 'refs/attic/';
export const RETIRING = 'refs/retiring/';
export const FORGOTTEN = 'refs/forgotten/';
/** This hub's own bookkeeping, which never travels. */
export const LOCAL = 'refs/relay/';
export const DIVERGED = `${LOCAL}diverged/`;

/** A ref that speaks of another ref's retired tip. */
export interface RecordName {
  readonly kind: 'attic' | 'retiring' | 'forgotten';
  readonly id: string;
  readonly ref: string;
  /** For a tombstone, the erased tip. */
  readonly tip?: Oid;
}

export function parseRecordName(name: string): RecordName | undefined {
  const [, kind, id = '', rest] = /^refs\/(attic|retiring)\/([^/]+)\/(.+)$/.exec(name) ?? [];
  if (kind === 'attic' || kind === 'retiring') return { kind, id, ref: `refs/${rest}` };
  const [, erasedId = '', tip, erased] = /^refs\/forgotten\/([^/]+)\/([0-9a-f]{40,64})\/(.+)$/.exec(name) ?? [];
  return tip ? { kind: 'forgotten', id: erasedId, tip, ref: `refs/${erased}` } : undefined;
}

export function atticRef(id: string, ref: string): string {
  return `${ATTIC}${id}/${withoutRefs(ref)}`;
}

export function tombstoneRef(id: string, ref: string, tip: Oid): string {
  return `${FORGOTTEN}${id}/${tip}/${withoutRefs(ref)}`;
}

/** Where we keep one of a peer's refs while it disagrees with ours. */
export function divergedRefName(alias: string, ref: string): string {
  return `${DIVERGED}${alias}/${withoutRefs(ref)}`;
}

export function parseDivergedRefName(name: string): { alias: string; ref: string } | undefined {
  if (!name.startsWith(DIVERGED)) return undefined;
  const [alias = '', ...rest] = name.slice(DIVERGED.length).split('/');
  return { alias, ref: `refs/${rest.join('/')}` };
}

/** A tag stands for one object, so no move of it is a fast-forward. */
export function isTag(ref: string): boolean {
  return /^refs\/(backup\/[^/]+\/[^/]+\/)?tags\//.test(ref);
}

/** Namespaces that belong to us, whatever another repository keeps in them. */
export function isReserved(ref: string): boolean {
  return [BACKUP, ATTIC, RETIRING, FORGOTTEN, LOCAL].some((prefix) => ref.startsWith(prefix));
}

/** The time in UTC, and enough chance to be unique among all hubs: `20261221-101657-3fa9c1`. */
export function newRecordId(): string {
  return `${timeStamp(Date.now())}-${randomHex(6)}`;
}

export function timeStamp(time: number): string {
  return new Date(time).toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
}

export function recordTime(id: string): number | undefined {
  const time = Date.parse(id.replace(/^(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)-.*/, '$1-$2-$3T$4:$5:$6Z'));
  return Number.isNaN(time) ? undefined : time;
}

function withoutRefs(ref: string): string {
  return ref.slice('refs/'.length);
}

// What a push to refs/for/ asks for. No such ref is ever made.

export const FOR = 'refs/for/';
