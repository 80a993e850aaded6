import { Failure } from '../errors/failure.ts';
import type { Repository } from '../git/exec/run.ts';
import { readBlobs } from '../git/exec/run-bytes.ts';
import { joinLines } from '../git/exec/stdin-input.ts';
import { commitsOnlyIn, commitsWithBoundary } from '../git/objects/history-queries.ts';
import { existingObjects, writeBlob } from '../git/objects/object-store.ts';
import { type Oid, type Refs, refsUnder } from '../git/refs/refs.ts';
import { FORGOTTEN, HEADS, parseRecordName, TAGS } from '../hub/refnames.ts';
import { newerFormatError } from '../store/version.ts';

/**
 * What remains of a forgotten attic entry: the ids of its commits, without their content. It is stored as a blob, at a
 * ref under `refs/forgotten/` that takes the place of the entry's record. Syncs copy it to private peers, so a peer
 * that was offline erases that history too instead of sending it back, whichever of those commits its own ref is at.
 */
export interface Tombstone {
  /** The commits that no other ref contained. */
  readonly erased: readonly Oid[];
  /** The newest commits of that history that other refs still contained. */
  readonly kept: readonly Oid[];
}

/** The first line of the blob. Each later line is `<id>` for an erased commit, or `-<id>` for a kept one. */
const HEADER = 'git-relay tombstone 1';

/**
 * Writes the tombstone for the history of `tip`, and returns the blob's id. `otherTips` are those of the refs that
 * stay.
 */
export async function writeTombstone(hub: Repository, tip: Oid, otherTips: Iterable<Oid>): Promise<Oid> {
  const history = await commitsWithBoundary(hub, tip, otherTips);
  // git lists nothing if another ref contains the tip itself.
  const lines = history.length > 0 ? history : [`-${tip}`];
  return writeBlob(hub, joinLines([HEADER, ...lines]));
}

/** Reads the tombstones in these blobs, and returns them by blob id. Throws if one is missing or of a newer format. */
export async function readTombstones(hub: Repository, blobs: Iterable<Oid>): Promise<Map<Oid, Tombstone>> {
  const distinctBlobs = [...new Set(blobs)];
  const contents = await readBlobs(hub, distinctBlobs);
  return new Map(distinctBlobs.map((blob, index) => [blob, parseTombstone(blob, String(contents[index]))]));
}

function parseTombstone(blob: Oid, text: string): Tombstone {
  if (text === '') throw new Failure(`the tombstone ${blob} is missing from the hub`, "see 'git hub verify'");
  const [header = '', ...lines] = text.split('\n');
  if (header !== HEADER) throw newerFormatError(`the tombstone ${blob}`, header.split(' ').at(-1) ?? '');
  return {
    erased: lines.filter((line) => /^[0-9a-f]+$/.test(line)),
    kept: lines.filter((line) => /^-[0-9a-f]+$/.test(line)).map((line) => line.slice(1)),
  };
}

/**
 * Returns the commits that have been forgotten, each mapped to the blob of its tombstone. A commit that one of the
 * hub's branches or tags contains does not count as forgotten.
 */
export async function forgottenCommits(hub: Repository, refs: Refs): Promise<Map<Oid, Oid>> {
  const tombstoneRefs = refsUnder(refs, FORGOTTEN);
  const tombstones = await readTombstones(hub, tombstoneRefs.values());
  const blobByCommit = new Map<Oid, Oid>();
  for (const [ref, blob] of tombstoneRefs) {
    const tip = parseRecordName(ref)?.tip;
    if (tip !== undefined) blobByCommit.set(tip, blob);
    for (const commit of tombstones.get(blob)?.erased ?? []) blobByCommit.set(commit, blob);
  }

  const present = await existingObjects(hub, [...blobByCommit.keys()]);
  if (present.length === 0) return blobByCommit;
  const unshared = new Set(await commitsOnlyIn(hub, present, branchAndTagTipsIn(refs)));
  for (const commit of present) {
    if (!unshared.has(commit)) blobByCommit.delete(commit);
  }
  return blobByCommit;
}

/** Returns the tips of the hub's own branches and tags, as opposed to those in backups and in the attic. */
export function branchAndTagTipsIn(refs: Refs): Oid[] {
  return [...refsUnder(refs, HEADS).values(), ...refsUnder(refs, TAGS).values()];
}
