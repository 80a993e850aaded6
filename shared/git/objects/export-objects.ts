// These functions write objects into files for publishing. They run in an object view, which has no refs of its own.

import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { git, type Repository } from '../exec/run.ts';
import { revisionInput } from '../exec/stdin-input.ts';
import type { Oid } from '../refs/refs.ts';

/** A tag to archive. */
export interface ArchivedTag {
  /** The full name, with one character per byte. */
  readonly ref: string;
  readonly oid: Oid;
}

/**
 * Packs the objects that `tips` reach and `excluded` do not, as `<name>.pack` and `<name>.idx` in the view's git
 * directory. The pack needs no other. Returns the name, or undefined if there are no such objects.
 */
export async function writePack(
  view: Repository,
  tips: readonly Oid[],
  excluded: readonly Oid[],
): Promise<string | undefined> {
  const args = ['pack-objects', '--revs', '--quiet', '--non-empty', '--delta-base-offset', join(view.gitDir, 'pack')];
  const hash = (await git(view, args, { input: revisionInput(tips, excluded) })).stdout.trim();
  return hash === '' ? undefined : `pack-${hash}`;
}

/**
 * Writes the `.tar.gz` of a tag to `file`, with every path under the folder `prefix`. The bytes depend only on the tag,
 * and on the versions of git and zlib.
 */
export async function writeArchive(view: Repository, tag: ArchivedTag, prefix: string, file: string): Promise<void> {
  // A file with the attribute `export-subst` may name the refs at its commit. It must see this tag, and no later one.
  const refsFile = join(view.gitDir, 'packed-refs');
  writeFileSync(`${refsFile}.new`, `${tag.oid} ${tag.ref}\n`, 'latin1');
  renameSync(`${refsFile}.new`, refsFile);
  const args = ['archive', '--format=tar.gz', `--prefix=${prefix}/`, `--output=${file}`, tag.oid];
  await git(view, args, { env: { GIT_ATTR_NOSYSTEM: '1', TZ: 'UTC' } });
}
