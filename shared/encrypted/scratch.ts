import { rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { listIfPresent, unlessMissing } from '../files/read-write.ts';
import { hasOwnerEnded } from '../files/temporary-folder.ts';
import { formatConfig } from '../git/config/format-config.ts';
import type { Repository } from '../git/exec/run.ts';
import { writeFilesAsObjects } from '../git/objects/packs.ts';
import type { Oid } from '../git/refs/refs.ts';
import { writeMinimalRepository } from '../git/temp-repo/minimal-repository.ts';
import { HEADS } from '../hub/refnames.ts';
import { randomHex } from '../text/hash.ts';

// The temporary repository through which encrypted files travel. It never holds plain text.

/** The one branch of an encrypted repository. */
export const ENCRYPTED_BRANCH = `${HEADS}encrypted`;

/** The settings of a repository of encrypted files, which can be neither compressed nor stored as deltas. */
export const ENCRYPTED_REPOSITORY_CONFIG = {
  'core.compression': '0',
  'core.bigFileThreshold': '1m',
  'pack.window': '0',
} as const;

/** A commit of an encrypted repository. */
export interface OuterCommit {
  readonly oid: Oid;
  readonly text: string;
}

const IDENTITY = 'git-relay <git-relay@invalid> 1000000000 +0000';
/** A scratch repository of a process that is not running here is kept this long, since it may run on another machine. */
const MAX_LEFTOVER_AGE_MS = 3_600_000;

/** Returns a repository below `parent` that does not exist yet. */
export function newScratch(parent: string): Repository {
  return { gitDir: join(parent, `scratch-${process.pid}-${randomHex(8)}`) };
}

/** Runs `work` while the scratch repository exists. It first removes any that a killed process has left. */
export async function withScratch<T>({ gitDir }: Repository, objectFormat: string, work: () => Promise<T>): Promise<T> {
  for (const name of listIfPresent(dirname(gitDir)).filter((entry) => entry.startsWith('scratch-'))) {
    const path = join(dirname(gitDir), name);
    const age = Date.now() - (unlessMissing(() => statSync(path).mtimeMs) ?? Date.now());
    if (age > MAX_LEFTOVER_AGE_MS && hasOwnerEnded(Number(name.split('-')[1])))
      rmSync(path, { recursive: true, force: true });
  }
  try {
    setUpScratch({ gitDir }, objectFormat);
    return await work();
  } finally {
    rmSync(gitDir, { recursive: true, force: true });
  }
}

/** Creates the scratch repository, or changes the object format of one that has no objects yet. */
export function setUpScratch({ gitDir }: Repository, objectFormat: string): void {
  const settings = {
    ...ENCRYPTED_REPOSITORY_CONFIG,
    'core.bare': 'true',
    'core.fsync': 'none',
    'fetch.unpackLimit': '1',
  };
  writeMinimalRepository(gitDir, { objectFormat, config: formatConfig(Object.entries(settings)) });
}

/** Returns the commit of a tree. Its author, time and message are the same for all, so that they reveal nothing. */
export function outerCommitOf(tree: Oid, parent: OuterCommit | undefined): OuterCommit {
  const parentLine = parent ? `parent ${parent.oid}\n` : '';
  return toOuterCommit(`tree ${tree}\n${parentLine}author ${IDENTITY}\ncommitter ${IDENTITY}\n\nupdate\n`);
}

/** Returns the commit with this text, which has one character for each byte. */
export function toOuterCommit(text: string): OuterCommit {
  const hash = process.getBuiltinModule('node:crypto').createHash(/^tree \w{64}/.test(text) ? 'sha256' : 'sha1');
  return { text, oid: hash.update(`commit ${text.length}\0${text}`, 'latin1').digest('hex') };
}

/**
 * Stores commits in the scratch repository. `known` is stored as a shallow commit without its files, which is all that
 * git needs in order to fetch or push only what comes after it.
 */
export async function writeOuterCommits(
  scratch: Repository,
  known: OuterCommit | undefined,
  commits: readonly OuterCommit[] = [],
): Promise<void> {
  const files = [...(known ? [known] : []), ...commits].map(({ oid, text }) => {
    writeFileSync(join(scratch.gitDir, oid), text, 'latin1');
    return join(scratch.gitDir, oid);
  });
  if (files.length > 0) await writeFilesAsObjects(scratch, 'commit', files);
  if (!known) return;
  writeFileSync(join(scratch.gitDir, 'shallow'), `${known.oid}\n`);
  writeFileSync(join(scratch.gitDir, 'refs', 'known'), `${known.oid}\n`);
}

/** Undoes `writeOuterCommits` for `known`, so that the next fetch gets the whole history. */
export function removeKnownCommit({ gitDir }: Repository): void {
  for (const file of ['shallow', 'refs/known']) rmSync(join(gitDir, file), { force: true });
}
