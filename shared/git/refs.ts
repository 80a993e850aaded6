import { join } from 'node:path';
import { readIfPresent } from '../store/files.ts';
import { flushRepository } from './flush.ts';
import { GitFailure, git, gitLines, type Repository } from './run.ts';
import { clearStaleLocks, isLockError, runScriptHere } from './scripts.ts';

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

/** Applies all of the updates or none. A lock that a killed git left behind is cleared on the way. */
export async function updateRefs(repository: Repository, updates: readonly RefUpdate[]): Promise<void> {
  if (updates.length === 0) return;
  const lines = updates.map(({ ref, from, to }) => {
    if (to === undefined) return `delete ${ref} ${from}\n`;
    return from === undefined ? `create ${ref} ${to}\n` : `update ${ref} ${to} ${from}\n`;
  });
  // Without the closing `commit`, input that was cut short changes nothing.
  const input = `start\n${lines.join('')}commit\n`;
  const args = ['-c', 'core.filesRefLockTimeout=1000', 'update-ref', '--no-deref', '-m', 'git-relay', '--stdin'];
  try {
    await git(repository, args, { input });
  } catch (error) {
    if (!(error instanceof GitFailure && isLockError(error.stderr))) throw error;
    await clearStaleLocks(runScriptHere, repository.gitDir);
    await git(repository, args, { input });
  }
  await flushRepository(repository);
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
  const folders = new Set([...all].flatMap(parentsOf));
  return (ref) =>
    folders.has(ref) ? [...all].filter((name) => name.startsWith(`${ref}/`)) : parentsOf(ref).filter((p) => all.has(p));
}

export function shortRef(ref: string): string {
  return ref.replace(/^refs\/(heads\/)?/, '');
}

export function shortOid(oid: Oid): string {
  return oid.slice(0, 8);
}

function parentsOf(ref: string): string[] {
  return [...ref.matchAll(/\//g)].slice(1).map(({ index }) => ref.slice(0, index));
}
