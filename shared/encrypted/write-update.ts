import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Repository } from '../git/exec/run.ts';
import { streamPack, writeFilesAsObjects, writeFlatTree } from '../git/objects/packs.ts';
import type { Oid } from '../git/refs/refs.ts';
import { streamLfsArchive } from '../lfs/archive.ts';
import { createSha256 } from '../text/hash.ts';
import { encryptStream } from './age.ts';
import type { Key } from './keys.ts';
import { MANIFEST_FILE, type Manifest, type Part, type SealedManifest, sealManifest } from './manifest.ts';
import { type OuterCommit, outerCommitOf, writeOuterCommits } from './scratch.ts';

/** What goes into an update. */
export interface UpdateContents {
  /** The manifest, apart from what depends on the parts. `size` and `overhead` are those before this update. */
  readonly manifest: Omit<Manifest, 'packParts' | 'lfsParts'>;
  /** The pack holds what `tips` lead to and `excluded` do not. */
  readonly tips: readonly Oid[];
  readonly excluded: readonly Oid[];
}

/** An update in the scratch repository, ready to be pushed. */
export interface WrittenUpdate {
  /** Only the last has the manifest. Any before it carry parts that would make one push too large. */
  readonly commits: readonly OuterCommit[];
  readonly manifest: SealedManifest;
}

/** The most bytes in one file, and in one push. Forges refuse files from 50 or 100 MiB, and pushes from 2 GiB. */
export interface SizeLimits {
  readonly part: number;
  readonly push: number;
}

/** Fetching one more update takes about as long as fetching this many more bytes. */
const BYTES_PER_UPDATE = 256 * 1024;

/** Encrypts an update from the hub into the scratch repository. Without `parent`, it starts a new history. */
export async function writeUpdate(
  hub: Repository,
  scratch: Repository,
  { manifest, tips, excluded }: UpdateContents,
  { key, parent, limits }: { readonly key: Key; readonly parent: OuterCommit | undefined; readonly limits: SizeLimits },
): Promise<WrittenUpdate> {
  const writeParts = async (kind: string, plainText: AsyncIterable<Uint8Array>): Promise<Part[]> => {
    const parts: Part[] = [];
    for await (const { file, size, sha256 } of splitIntoFiles(
      encryptStream(key, plainText),
      join(scratch.gitDir, 'part'),
      limits.part,
    )) {
      const [blob = ''] = await writeFilesAsObjects(scratch, 'blob', [file]);
      parts.push({ blob, size, sha256, name: `${kind}-${String(parts.length).padStart(4, '0')}.age` });
    }
    return parts;
  };
  const packParts = tips.length > 0 ? await writeParts('pack', streamPack(hub, tips, excluded)) : [];
  const lfsParts = manifest.lfsIds.length > 0 ? await writeParts('lfs', streamLfsArchive(hub, manifest.lfsIds)) : [];
  const parts = [...packParts, ...lfsParts];

  const size = parts.reduce((sum, part) => sum + part.size, manifest.size);
  // A ref takes about 30 bytes in a compressed manifest.
  const overhead = parent ? manifest.overhead + BYTES_PER_UPDATE + 30 * manifest.refs.size : 0;
  const sealed = await sealManifest({ ...manifest, packParts, lfsParts, size, overhead }, key);
  writeFileSync(join(scratch.gitDir, 'part'), sealed.bytes);
  const [manifestBlob = ''] = await writeFilesAsObjects(scratch, 'blob', [join(scratch.gitDir, 'part')]);

  const commits: OuterCommit[] = [];
  const partsPerPush = Math.max(1, Math.floor(limits.push / limits.part));
  for (let first = 0; first === 0 || first < parts.length; first += partsPerPush) {
    const isLast = first + partsPerPush >= parts.length;
    const files = [
      ...parts.slice(first, first + partsPerPush),
      ...(isLast ? [{ name: MANIFEST_FILE, blob: manifestBlob }] : []),
    ];
    commits.push(outerCommitOf(await writeFlatTree(scratch, files), commits.at(-1) ?? parent));
  }
  await writeOuterCommits(scratch, parent, commits);
  return { commits, manifest: sealed };
}

/** Writes a stream to `file` in pieces of at most `maxBytes`. Each piece is overwritten when the caller asks for the next. */
async function* splitIntoFiles(
  stream: AsyncIterable<Uint8Array>,
  file: string,
  maxBytes: number,
): AsyncGenerator<{ file: string; size: number; sha256: string }> {
  let hash = createSha256();
  let size = 0;
  for await (const chunk of stream) {
    for (let rest = chunk; rest.length > 0; ) {
      const piece = rest.subarray(0, maxBytes - size);
      writeFileSync(file, piece, { flag: size === 0 ? 'w' : 'a' });
      hash.update(piece);
      size += piece.length;
      rest = rest.subarray(piece.length);
      if (size < maxBytes) continue;
      yield { file, size, sha256: hash.digest('hex') };
      hash = createSha256();
      size = 0;
    }
  }
  if (size > 0) yield { file, size, sha256: hash.digest('hex') };
}
