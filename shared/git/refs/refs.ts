import { join } from 'node:path';
import { Failure } from '../../errors/failure.ts';
import { readIfPresent } from '../../files/read-write.ts';
import { listFirstFew } from '../../text/phrases.ts';
import { isErrorOfKind } from '../exec/error-output.ts';
import { GitFailure, git, gitLines, type Repository } from '../exec/run.ts';
import { runScriptHere } from '../host-scripts/run-scripts.ts';
import { answerAncestry } from '../objects/ancestry.ts';
import { flushRepository } from '../repository/flush.ts';
import { clearAbandonedLocks } from '../repository/lock-files.ts';
import { addPackedRefs } from './packed-refs.ts';
import { MANY_REFS, runRefTransaction } from './ref-transaction.ts';
import { repairReftable } from './reftable.ts';

/** An object id: 40 hex digits for SHA-1, or 64 for SHA-256. */
export type Oid = string;

/** Maps full ref names to the objects that they point at. */
export type Refs = ReadonlyMap<string, Oid>;

/**
 * A change to one ref, which applies only if the ref is still at `from`. Undefined means that the ref does not exist.
 */
export interface RefUpdate {
  readonly ref: string;
  readonly from: Oid | undefined;
  readonly to: Oid | undefined;
}

/** Reads the refs under these prefixes, or all refs if none is given. */
export async function readRefs(repository: Repository, ...prefixes: string[]): Promise<Refs> {
  const list = async (): Promise<Refs> =>
    parseRefs((await git(repository, ['for-each-ref', '--format=%(objectname) %(refname)', ...prefixes])).stdout);
  const refs = await list();
  return refs.size === 0 && (await repairReftable(repository)) ? list() : refs;
}

/** Parses lines that hold an object id and a ref name, separated by a space or a tab. Other lines are skipped. */
export function parseRefs(listing: string): Refs {
  const refs = new Map<string, Oid>();
  for (const [, oid = '', ref = ''] of listing.matchAll(/^([0-9a-f]{40}|[0-9a-f]{64})[ \t](refs\/[^\0-\x20^]+)$/gm)) {
    refs.set(ref, oid);
  }
  return refs;
}

/**
 * Applies all of the updates or none, and returns when they are on disk and have been read back. If a lock is in the
 * way, it waits for the lock, or removes it if its owner has ended.
 */
export async function updateRefs(repository: Repository, updates: readonly RefUpdate[]): Promise<void> {
  if (updates.length === 0) return;
  const commands = updates.map(({ ref, from, to }) => {
    if (to === undefined) return `delete ${ref} ${from}`;
    return from === undefined ? `create ${ref} ${to}` : `update ${ref} ${to} ${from}`;
  });
  try {
    const isAdded =
      updates.length >= MANY_REFS &&
      (await addPackedRefs({ shell: runScriptHere, path: repository.gitDir, isOwn: true }, updates));
    if (!isAdded) await runRefTransaction(repository, commands);
  } catch (error) {
    const isBlocked = error instanceof GitFailure && isErrorOfKind(error.stderr, 'locked');
    if (!isBlocked) throw error;
    await clearAbandonedLocks(runScriptHere, repository.gitDir);
    await runRefTransaction(repository, commands);
  }
  const lost = await findUnappliedUpdates(repository, updates);
  if (lost.length > 0) {
    throw new Failure(
      `another process changed ${listFirstFew(lost.map(({ ref }) => ref))} at the same moment`,
      'try again',
    );
  }
}

/**
 * Returns the updates whose new value the repository does not have. This can follow a reported success: if git's lock
 * is removed while git holds it, git installs another process's value. An update is not lost if its ref has since
 * advanced.
 */
export async function findUnappliedUpdates(
  repository: Repository,
  updates: readonly RefUpdate[],
): Promise<RefUpdate[]> {
  if (updates.length === 0) return [];
  // Many names would not fit on a command line, so all refs are read instead.
  const prefixes = updates.length < MANY_REFS ? updates.map(({ ref }) => ref) : [];
  const refs = await readRefs(repository, ...prefixes);
  const differing = updates.filter(({ ref, to }) => refs.get(ref) !== to);
  const movedOn = differing.filter(({ ref, from, to }) => to && refs.has(ref) && refs.get(ref) !== from);
  const questions = movedOn.map(({ ref, to = '' }) => ({ tip: refs.get(ref) ?? '', commit: to }));
  const answers = await answerAncestry(repository, questions);
  const advanced = new Set(movedOn.filter((_, index) => answers[index]));
  return differing.filter((update) => !advanced.has(update));
}

/** Returns a copy of `refs` with the updates applied. It does not check their `from` values. */
export function withUpdates(refs: Refs, updates: readonly RefUpdate[]): Refs {
  const updated = new Map(refs);
  for (const { ref, to } of updates) {
    if (to === undefined) updated.delete(ref);
    else updated.set(ref, to);
  }
  return updated;
}

/** Returns those of the refs whose name starts with a prefix. */
export function refsUnder(refs: Refs, prefix: string): Refs {
  return new Map([...refs].filter(([ref]) => ref.startsWith(prefix)));
}

/** Returns the branch that HEAD names, whether or not it exists. Returns undefined for a detached HEAD. */
export async function readHeadRef(repository: Repository): Promise<string | undefined> {
  // Reading the file saves a process. With a reftable the file names `refs/heads/.invalid`, and git has to be asked.
  const branch = /^ref: (refs\/heads\/[^.].*)/.exec(readIfPresent(join(repository.gitDir, 'HEAD')) ?? '')?.[1];
  if (branch) return branch;
  return (await gitLines(repository, ['symbolic-ref', '--quiet', 'HEAD'], { expect: [0, 1] }))[0];
}

/** Points HEAD at a branch, and waits until that is on disk. */
export async function setHead(repository: Repository, ref: string): Promise<void> {
  await git(repository, ['symbolic-ref', 'HEAD', ref]);
  await flushRepository(repository);
}

/** Checks whether a short name is valid for a branch. */
export async function isBranchName(name: string): Promise<boolean> {
  if (name.startsWith('-') || name === 'HEAD') return false;
  return (await git('nowhere', ['check-ref-format', `refs/heads/${name}`], { expect: [0, 1] })).code === 0;
}

/** Returns a function that lists which of these refs conflict with a new name: git cannot have both `x` and `x/y`. */
export function createRefConflictFinder(names: Iterable<string>): (ref: string) => string[] {
  const existing = new Set(names);
  const refsByFolder = new Map<string, string[]>();
  for (const name of existing) {
    for (const folder of parentFoldersOf(name)) {
      const refsInFolder = refsByFolder.get(folder);
      if (refsInFolder) refsInFolder.push(name);
      else refsByFolder.set(folder, [name]);
    }
  }
  return (ref) => refsByFolder.get(ref) ?? parentFoldersOf(ref).filter((parent) => existing.has(parent));
}

/** Abbreviates a ref for display: `main` for a branch, and `tags/v1` for a tag. */
export function shortRef(ref: string): string {
  return ref.replace(/^refs\/(heads\/)?/, '');
}

/** Returns the object format that a full id belongs to. */
export function objectFormatOfId(oid: Oid): string {
  return oid.length > 40 ? 'sha256' : 'sha1';
}

/** Abbreviates an object id for display. */
export function shortOid(oid: Oid): string {
  return oid.slice(0, 8);
}

/** Returns the folders that hold a ref, outermost first: `refs/heads` and `refs/heads/a` for `refs/heads/a/b`. */
export function parentFoldersOf(ref: string): string[] {
  const folders: string[] = [];
  for (let end = ref.indexOf('/', 'refs/'.length); end >= 0; end = ref.indexOf('/', end + 1)) {
    folders.push(ref.slice(0, end));
  }
  return folders;
}
