import { join } from 'node:path';
import { Failure } from '../errors/failure.ts';
import { readIfPresent } from '../files/read-write.ts';
import { listFirstFew } from '../text/phrases.ts';
import { answerAncestry } from './ancestry.ts';
import { isErrorOfKind } from './errors.ts';
import { flushRepository } from './flush.ts';
import { clearAbandonedLocks } from './locks.ts';
import { addPackedRefs } from './packed-refs.ts';
import { MANY_REFS, runRefTransaction } from './ref-transaction.ts';
import { GitFailure, git, gitLines, type Repository } from './run.ts';
import { runScriptHere } from './scripts.ts';

export type Oid = string;

/** Full ref names, and the objects they point at. */
export type Refs = ReadonlyMap<string, Oid>;

/** A change that holds only if the ref is still at `from`. `undefined` stands for "no such ref". */
export interface RefUpdate {
  readonly ref: string;
  readonly from: Oid | undefined;
  readonly to: Oid | undefined;
}

export async function readRefs(repository: Repository, ...prefixes: string[]): Promise<Refs> {
  return parseRefs((await git(repository, ['for-each-ref', '--format=%(objectname) %(refname)', ...prefixes])).stdout);
}

/** Reads lines of an object id, a blank and a name. Anything but a ref is passed over. */
export function parseRefs(listing: string): Refs {
  const refs = new Map<string, Oid>();
  for (const [, oid = '', ref = ''] of listing.matchAll(/^([0-9a-f]{40}|[0-9a-f]{64})[ \t](refs\/[^\0-\x20^]+)$/gm)) {
    refs.set(ref, oid);
  }
  return refs;
}

/**
 * Applies all of the updates or none, and returns when they are on disk and have been read back. It waits for a lock
 * that is in the way, and removes one whose owner has gone.
 */
export async function updateRefs(repository: Repository, updates: readonly RefUpdate[]): Promise<void> {
  if (updates.length === 0) return;
  const commands = updates.map(({ ref, from, to }) => {
    if (to === undefined) return `delete ${ref} ${from}`;
    return from === undefined ? `create ${ref} ${to}` : `update ${ref} ${to} ${from}`;
  });
  const target = { shell: runScriptHere, path: repository.gitDir, isOwn: true };
  try {
    const isAdded = updates.length >= MANY_REFS && (await addPackedRefs(target, updates));
    if (!isAdded) await runRefTransaction(repository, commands);
  } catch (error) {
    const isBlocked = error instanceof GitFailure && isErrorOfKind(error.stderr, 'locked');
    if (!isBlocked) throw error;
    await clearAbandonedLocks(runScriptHere, repository.gitDir);
    await runRefTransaction(repository, commands);
  }
  const lost = await lostUpdates(repository, updates);
  if (lost.length > 0) {
    throw new Failure(
      `another process changed ${listFirstFew(lost.map(({ ref }) => ref))} at the same moment`,
      'try again',
    );
  }
}

/**
 * The updates that the repository does not show. A git whose lock is removed under it installs another process's value in
 * place of its own, and reports success. A tip that somebody has since built on is not lost.
 */
export async function lostUpdates(repository: Repository, updates: readonly RefUpdate[]): Promise<RefUpdate[]> {
  if (updates.length === 0) return [];
  const refs = await readRefs(repository, ...(updates.length < MANY_REFS ? updates.map(({ ref }) => ref) : []));
  const differing = updates.filter(({ ref, to }) => refs.get(ref) !== to);
  const moved = differing.filter(({ ref, from, to }) => to && refs.has(ref) && refs.get(ref) !== from);
  const questions = moved.map(({ ref, to = '' }) => ({ tip: refs.get(ref) ?? '', commit: to }));
  const answers = await answerAncestry(repository, questions);
  const builtOn = new Set(moved.filter((_, index) => answers[index]));
  return differing.filter((update) => !builtOn.has(update));
}

export function withUpdates(refs: Refs, updates: readonly RefUpdate[]): Refs {
  const next = new Map(refs);
  for (const { ref, to } of updates) {
    if (to === undefined) next.delete(ref);
    else next.set(ref, to);
  }
  return next;
}

export function refsUnder(refs: Refs, prefix: string): Refs {
  return new Map([...refs].filter(([ref]) => ref.startsWith(prefix)));
}

/** The branch that HEAD names, whether or not it exists; nothing for a detached HEAD. */
export async function headRef(repository: Repository): Promise<string | undefined> {
  // The file spares us a process, unless the refs are in a reftable.
  const named = /^ref: (refs\/heads\/[^.].*)/.exec(readIfPresent(join(repository.gitDir, 'HEAD')) ?? '')?.[1];
  if (named) return named;
  return (await gitLines(repository, ['symbolic-ref', '--quiet', 'HEAD'], { expect: [0, 1] }))[0];
}

export async function setHead(repository: Repository, ref: string): Promise<void> {
  await git(repository, ['symbolic-ref', 'HEAD', ref]);
  await flushRepository(repository);
}

export async function isBranchName(name: string): Promise<boolean> {
  if (name.startsWith('-') || name === 'HEAD') return false;
  return (await git('nowhere', ['check-ref-format', `refs/heads/${name}`], { expect: [0, 1] })).code === 0;
}

/** Finds the refs that stand in the way of a new name: git cannot have both `x` and `x/y`. */
export function clashFinder(names: Iterable<string>): (ref: string) => string[] {
  const all = new Set(names);
  const inFolder = new Map<string, string[]>();
  for (const name of all) {
    for (const folder of parentsOf(name)) {
      const inside = inFolder.get(folder);
      if (inside) inside.push(name);
      else inFolder.set(folder, [name]);
    }
  }
  return (ref) => inFolder.get(ref) ?? parentsOf(ref).filter((parent) => all.has(parent));
}

export function shortRef(ref: string): string {
  return ref.replace(/^refs\/(heads\/)?/, '');
}

export function shortOid(oid: Oid): string {
  return oid.slice(0, 8);
}

/** The folders that a ref is in, below `refs`. */
export function parentsOf(ref: string): string[] {
  const folders: string[] = [];
  for (let end = ref.indexOf('/', 'refs/'.length); end >= 0; end = ref.indexOf('/', end + 1)) {
    folders.push(ref.slice(0, end));
  }
  return folders;
}
