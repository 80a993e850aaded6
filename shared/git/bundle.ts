import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gitBytes } from './bytes.ts';
import { reasonIn } from './errors.ts';
import type { Oid } from './refs.ts';
import type { Repository } from './run.ts';
import type { ScratchRepository } from './scratch.ts';

const REF = 'refs/heads/request';

/** A git bundle of the commits that `head` has and `tip` lacks; nothing if it would be larger than `mostBytes`. */
export function makeBundle(
  scratch: ScratchRepository,
  head: Oid,
  tip: Oid,
  mostBytes: number,
): Promise<Buffer | undefined> {
  mkdirSync(join(scratch.gitDir, 'refs/heads'), { recursive: true });
  writeFileSync(join(scratch.gitDir, REF), `${head}\n`);
  return scratch.capped(['bundle', 'create', '--quiet', '-', REF, `^${tip}`], mostBytes);
}

/** The commits that a bundle builds on. */
export function prerequisitesOf(bundle: Buffer): Oid[] {
  return bundle.toString('latin1', 0, packStart(bundle)).match(/(?<=^-)[0-9a-f]{40,64}/gm) ?? [];
}

/** Checks a bundle's objects as `git fsck` does, and takes them in. Returns git's reason if it cannot. */
export async function openBundle(scratch: ScratchRepository, bundle: Buffer): Promise<string | undefined> {
  const options = { input: bundle.subarray(packStart(bundle)), expect: 'any' } as const;
  const { code, stderr } = await scratch.git(['index-pack', '--stdin', '--fix-thin', '--strict'], options);
  return code === 0 ? undefined : reasonIn(stderr);
}

/** Writes all that `head` has and `tip` lacks into a repository that need not have their history. */
export async function copyCommits(into: Repository, from: ScratchRepository, head: Oid, tip: Oid): Promise<void> {
  const pack = await from.git(['pack-objects', '--quiet', '--revs', '--stdout'], { input: `${head}\n^${tip}\n` });
  await gitBytes(into, ['-c', 'core.fsync=loose-object', 'unpack-objects', '-q'], { input: pack.stdout });
}

function packStart(bundle: Buffer): number {
  return bundle.indexOf('\n\n') + 2;
}
