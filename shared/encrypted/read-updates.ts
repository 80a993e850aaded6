import type { Repository } from '../git/exec/run.ts';
import { readBlobs, streamBlob } from '../git/exec/run-bytes.ts';
import { resolveObjectNames } from '../git/objects/object-store.ts';
import { importPack, listFirstParents } from '../git/objects/packs.ts';
import { type Oid, shortOid } from '../git/refs/refs.ts';
import { importLfsArchive } from '../lfs/archive.ts';
import { forgottenLfsIds, missingLfsIds } from '../lfs/inventory.ts';
import { countStreamedBytes } from '../process/garbage-collection.ts';
import { createSha256 } from '../text/hash.ts';
import { decryptStream } from './age.ts';
import type { Keys } from './keys.ts';
import {
  isFullUpdate,
  MANIFEST_FILE,
  openManifest,
  type Part,
  type SealedManifest,
  TamperedError,
} from './manifest.ts';
import { type OuterCommit, toOuterCommit } from './scratch.ts';

/** The updates that have been fetched into a scratch repository, all of them checked. */
export interface FetchedUpdates {
  /** Oldest first. */
  readonly manifests: readonly SealedManifest[];
  readonly tip: OuterCommit;
  /** Streams the encrypted bytes of some of their parts. */
  read(parts: readonly Part[]): AsyncIterable<Uint8Array>;
}

/** The newest update that was checked earlier. */
export interface KnownUpdate {
  readonly commit: OuterCommit;
  readonly manifest: SealedManifest;
}

/** Parts up to this size are read together, with one process, as long as they fit into `MAX_BATCH_BYTES`. */
const MAX_SMALL_PART_BYTES = 256 * 1024;
const MAX_BATCH_BYTES = 16 * 2 ** 20;
const MANIFESTS_PER_READ = 50;

/**
 * Checks every manifest and part between `known` and `tip`, or in all of the history if that does not contain `known`.
 * Throws an error that names the first file that is not as one of our machines wrote it.
 */
export async function checkUpdates(
  scratch: Repository,
  tip: Oid,
  known: KnownUpdate | undefined,
  keys: Keys,
): Promise<FetchedUpdates> {
  const allCommits = await listFirstParents(scratch, tip);
  let previous = allCommits[0] === known?.commit.oid ? known?.manifest : undefined;
  const commits = allCommits.slice(previous ? 1 : 0);
  const manifestBlobs = await resolveObjectNames(
    scratch,
    commits.map((commit) => `${commit}:${MANIFEST_FILE}`),
  );
  if (manifestBlobs.at(-1) === undefined) throw new TamperedError(`its newest commit has no ${MANIFEST_FILE}`);

  const manifests: SealedManifest[] = [];
  const places: PartPlace[] = [];
  let firstCommit = 0;
  const updates = manifestBlobs.flatMap((blob, index) => (blob ? [{ blob, index }] : []));
  for (let first = 0; first < updates.length; first += MANIFESTS_PER_READ) {
    const batch = updates.slice(first, first + MANIFESTS_PER_READ);
    const contents = await readBlobs(
      scratch,
      batch.map(({ blob }) => blob),
    );
    for (const [position, { index }] of batch.entries()) {
      const subject = `${MANIFEST_FILE} in its commit ${shortOid(commits[index] ?? '')}`;
      const manifest = await openManifest(contents[position] ?? Buffer.alloc(0), keys, subject);
      const follows = previous
        ? manifest.previous === previous.hash && manifest.sequence > previous.sequence && manifest.hub === previous.hub
        : isFullUpdate(manifest);
      if (!follows) throw new TamperedError(`${subject} does not belong at that place in its history`);
      const ownCommits = commits.slice(firstCommit, index + 1);
      places.push(...[...manifest.packParts, ...manifest.lfsParts].map((part) => ({ part, commits: ownCommits })));
      // Only the newest manifest's refs are used, and a long history has too many to keep.
      manifests.push(
        index === commits.length - 1 ? manifest : { ...manifest, refs: new Map(), bytes: Buffer.alloc(0) },
      );
      previous = manifest;
      firstCommit = index + 1;
    }
  }

  const read = await createPartReader(
    scratch,
    places.map(({ part }) => part),
  );
  await checkParts(scratch, places, read);
  const [tipText = Buffer.alloc(0)] = await readBlobs(scratch, [tip]);
  return { manifests, tip: toOuterCommit(tipText.toString('latin1')), read };
}

/** Adds the objects of checked updates to a repository, oldest first. */
export async function importObjects(
  repository: Repository,
  { manifests, read }: FetchedUpdates,
  keys: Keys,
): Promise<void> {
  for (const { packParts } of manifests.filter((manifest) => manifest.packParts.length > 0)) {
    const isSmall = packParts.reduce((sum, { size }) => sum + size, 0) < 32 * 1024;
    await importPack(repository, decryptStream(keys, read(packParts)), isSmall);
  }
}

/** Adds the LFS content of checked updates to a repository, apart from what it has or has forgotten. */
export async function importLfsContent(
  repository: Repository,
  { manifests, read }: FetchedUpdates,
  keys: Keys,
): Promise<void> {
  const withContent = manifests.filter(({ lfsIds }) => lfsIds.length > 0);
  const forgotten = new Set(withContent.length > 0 ? await forgottenLfsIds(repository) : []);
  for (const { lfsIds, lfsParts } of withContent) {
    const wanted = missingLfsIds(repository, lfsIds).filter((id) => !forgotten.has(id));
    if (wanted.length > 0) await importLfsArchive(repository, wanted, decryptStream(keys, read(lfsParts)));
  }
}

/** A part, and the commits of its update. One of those must have it under its name. */
interface PartPlace {
  readonly part: Part;
  readonly commits: readonly Oid[];
}

async function checkParts(
  scratch: Repository,
  places: readonly PartPlace[],
  read: FetchedUpdates['read'],
): Promise<void> {
  const names = places.flatMap(({ part, commits }) => commits.map((commit) => `${commit}:${part.name}`));
  const blobs = await resolveObjectNames(scratch, names);
  let offset = 0;
  for (const { part, commits } of places) {
    const isInPlace = blobs.slice(offset, offset + commits.length).includes(part.blob);
    offset += commits.length;
    const hash = createSha256();
    for await (const chunk of read(isInPlace ? [part] : [])) {
      countStreamedBytes(chunk.length);
      hash.update(chunk);
    }
    if (hash.digest('hex') !== part.sha256)
      throw new TamperedError(
        `${part.name} in its commit ${shortOid(commits.at(-1) ?? '')} is missing or has been changed`,
      );
  }
}

async function createPartReader(scratch: Repository, allParts: readonly Part[]): Promise<FetchedUpdates['read']> {
  let batchBytes = 0;
  const small = allParts.filter(({ size }) => {
    const fits = size <= MAX_SMALL_PART_BYTES && batchBytes + size <= MAX_BATCH_BYTES;
    if (fits) batchBytes += size;
    return fits;
  });
  const contents = await readBlobs(
    scratch,
    small.map(({ blob }) => blob),
  );
  const inMemory = new Map(small.map(({ blob }, index) => [blob, contents[index]]));
  return async function* (parts) {
    for (const { blob } of parts) {
      const content = inMemory.get(blob);
      yield* content ? [content] : streamBlob(scratch, blob);
    }
  };
}
