import { Failure } from '../errors/failure.ts';
import { readBlobs } from '../git/bytes.ts';
import { commitsOnlyIn, commitsWithBoundary, existingObjects, joinLines, writeBlob } from '../git/objects.ts';
import { type Oid, type Refs, refsUnder } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import { FORGOTTEN, HEADS, parseRecordName, TAGS } from '../hub/refnames.ts';
import { newerFormatError } from '../store/version.ts';

/** The history of an erased tip, as ids alone. It lets a peer that was offline give up any commit of it. */
export interface Tombstone {
  readonly erased: readonly Oid[];
  /** The newest commits of that history that other refs still held. */
  readonly kept: readonly Oid[];
}

const HEADER = 'git-relay tombstone 1';

export async function writeTombstone(hub: Repository, tip: Oid, survivors: Iterable<Oid>): Promise<Oid> {
  const history = await commitsWithBoundary(hub, tip, survivors);
  return writeBlob(hub, joinLines([HEADER, ...(history.length > 0 ? history : [`-${tip}`])]));
}

/** The tombstones that these blobs hold, by blob. */
export async function readTombstones(hub: Repository, blobs: Iterable<Oid>): Promise<Map<Oid, Tombstone>> {
  const distinct = [...new Set(blobs)];
  const contents = await readBlobs(hub, distinct);
  return new Map(distinct.map((blob, index) => [blob, parseTombstone(blob, String(contents[index]))]));
}

function parseTombstone(blob: Oid, text: string): Tombstone {
  if (text === '') throw new Failure(`the tombstone ${blob} is missing from the hub`, "see 'git hub verify'");
  const [header = '', ...rest] = text.split('\n');
  if (header !== HEADER) throw newerFormatError(`the tombstone ${blob}`, header.split(' ').at(-1) ?? '');
  const ids = (pattern: RegExp): Oid[] => rest.flatMap((line) => pattern.exec(line)?.[1] ?? []);
  return { erased: ids(/^([0-9a-f]+)$/), kept: ids(/^-([0-9a-f]+)$/) };
}

/** The commits that have been forgotten and that no shared ref has, each with its tombstone. */
export async function forgottenCommits(hub: Repository, refs: Refs): Promise<Map<Oid, Oid>> {
  const commits = new Map<Oid, Oid>();
  const forgotten = refsUnder(refs, FORGOTTEN);
  const tombstones = await readTombstones(hub, forgotten.values());
  for (const [name, blob] of forgotten) {
    for (const commit of [parseRecordName(name)?.tip ?? [], tombstones.get(blob)?.erased ?? []].flat())
      commits.set(commit, blob);
  }
  const stillHere = await existingObjects(hub, [...commits.keys()]);
  const shared = [HEADS, TAGS].flatMap((prefix) => [...refsUnder(refs, prefix).values()]);
  const unshared = new Set(stillHere.length > 0 ? await commitsOnlyIn(hub, stillHere, shared) : []);
  for (const commit of stillHere) if (!unshared.has(commit)) commits.delete(commit);
  return commits;
}
