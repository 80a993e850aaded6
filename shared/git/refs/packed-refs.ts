import { git, type Repository } from '../exec/run.ts';
import { runScript, type Shell } from '../host-scripts/run-scripts.ts';
import addPackedRefsScript from '../host-scripts/sh/add-packed-refs.sh?raw';
import packRefsScript from '../host-scripts/sh/pack-refs.sh?raw';
import type { RefUpdate } from './refs.ts';

// Except in a clone, git creates and flushes a file for each new ref, and later locks and removes it when it packs
// refs. For thousands of refs that takes minutes. Adding them to `packed-refs` under git's own lock takes a second.

/** A repository whose `packed-refs` file may be written directly. */
export interface PackedRefsTarget {
  readonly shell: Shell;
  readonly path: string;
  /** Set if the new refs do not replace a push, so that receive hooks and `hideRefs` settings do not matter. */
  readonly isOwn?: boolean;
}

/** Matches what git-check-ref-format(1) forbids in a ref name. */
const MALFORMED_REF = /[\p{Cc} ~^:?*[\\]|\.\.|@\{|\/[/.]|[/.]$|\.lock(\/|$)/u;

/** Checks that a repository keeps its refs in files, and has no hook or setting that applies to a new ref. */
export async function canAddPackedRefs({ shell, path }: PackedRefsTarget): Promise<boolean> {
  return (await runScript(shell, addPackedRefsScript, [path])).includes('possible yes');
}

/**
 * Creates all of the refs or none, and returns whether it did. It changes nothing unless every update is a creation
 * that git would accept. If it returns false, the caller can let git try, which reports the reason.
 */
export async function addPackedRefs(target: PackedRefsTarget, updates: readonly RefUpdate[]): Promise<boolean> {
  const isValidCreation = ({ ref, from, to }: RefUpdate): boolean =>
    from === undefined && to !== undefined && /^refs\/[^/]+\/./.test(ref) && !MALFORMED_REF.test(ref);
  if (!updates.every(isValidCreation)) return false;
  const lines = updates.map(({ ref, to }) => `${to} ${ref}\n`).join('');
  const args = [target.path, lines, target.isOwn ? 'own' : 'push'];
  return (await runScript(target.shell, addPackedRefsScript, args)).includes('added yes');
}

/**
 * Packs a repository's refs and waits until they are on disk. Unlike `packRefs` it waits for a lock and survives a
 * power cut, so it suits refs that were written without a flush.
 */
export async function packAndFlushRefs(shell: Shell, path: string): Promise<void> {
  await runScript(shell, packRefsScript, [path]);
}

/** Packs a repository's loose refs, as housekeeping. See `packAndFlushRefs` for refs that are not yet on disk. */
export async function packRefs(repository: Repository): Promise<void> {
  await git(repository, ['pack-refs', '--all']);
}
