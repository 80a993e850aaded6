import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { extractErrorReason } from '../exec/error-output.ts';
import type { Repository } from '../exec/run.ts';
import { gitBytes } from '../exec/run-bytes.ts';
import type { Oid } from '../refs/refs.ts';
import type { ScratchRepository } from '../temp-repo/scratch-repository.ts';

const BUNDLED_REF = 'refs/heads/request';

/** Creates a bundle of the commits that `head` has and `tip` lacks. Returns undefined if it exceeds `maxBytes`. */
export function createBundle(
  scratch: ScratchRepository,
  head: Oid,
  tip: Oid,
  maxBytes: number,
): Promise<Buffer | undefined> {
  mkdirSync(join(scratch.gitDir, 'refs/heads'), { recursive: true });
  writeFileSync(join(scratch.gitDir, BUNDLED_REF), `${head}\n`);
  return scratch.gitWithOutputLimit(['bundle', 'create', '--quiet', '-', BUNDLED_REF, `^${tip}`], maxBytes);
}

/** Returns the commits that a repository must have before it can unpack the bundle. */
export function prerequisitesOf(bundle: Buffer): Oid[] {
  return bundle.toString('latin1', 0, packOffset(bundle)).match(/(?<=^-)[0-9a-f]{40,64}/gm) ?? [];
}

/** Checks a bundle's objects as `git fsck` does, and stores them. Returns git's reason on failure, else undefined. */
export async function unpackBundle(scratch: ScratchRepository, bundle: Buffer): Promise<string | undefined> {
  const options = { input: bundle.subarray(packOffset(bundle)), expect: 'any' } as const;
  const { code, stderr } = await scratch.git(['index-pack', '--stdin', '--fix-thin', '--strict'], options);
  return code === 0 ? undefined : extractErrorReason(stderr);
}

/** Copies the objects that `head` has and `tip` lacks into a repository, which need not have their history. */
export async function copyCommits(into: Repository, from: ScratchRepository, head: Oid, tip: Oid): Promise<void> {
  const pack = await from.git(['pack-objects', '--quiet', '--revs', '--stdout'], { input: `${head}\n^${tip}\n` });
  await gitBytes(into, ['-c', 'core.fsync=loose-object', 'unpack-objects', '-q'], { input: pack.stdout });
}

/** Returns the offset of a bundle's pack, which follows the header and an empty line. */
function packOffset(bundle: Buffer): number {
  return bundle.indexOf('\n\n') + 2;
}
