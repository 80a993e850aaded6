import type { RefUpdate } from './refs.ts';
import addPackedRefsScript from './scripts/add-packed-refs.sh?raw';
import packRefsScript from './scripts/pack-refs.sh?raw';
import { runScript, type Shell } from './scripts.ts';

// Outside a clone, git creates a file for each new ref, flushes it, and later locks and removes it again when it packs.
// For thousands of refs that takes minutes, and adding them to packed-refs under git's own lock takes a second.

/** A repository whose refs we may write directly. */
export interface PackedRefsTarget {
  readonly shell: Shell;
  readonly path: string;
  /** Set when the refs do not stand for a push, so that a push's hooks and hidden refs have no say. */
  readonly isOwn?: boolean;
}

/** What git-check-ref-format(1) forbids. */
const MALFORMED = /[\p{Cc} ~^:?*[\\]|\.\.|@\{|\/[/.]|[/.]$|\.lock(\/|$)/u;

/** Whether a repository keeps its refs in files, and has no hook or setting that a new ref would concern. */
export async function canAddPackedRefs({ shell, path }: PackedRefsTarget): Promise<boolean> {
  return (await runScript(shell, addPackedRefsScript, [path])).includes('possible yes');
}

/**
 * Creates all of the refs or none, and returns whether it did. It changes nothing unless each update is a creation that git
 * would accept, so after a no the caller can let git try, and report why not.
 */
export async function addPackedRefs(target: PackedRefsTarget, updates: readonly RefUpdate[]): Promise<boolean> {
  const isPlain = ({ ref, from, to }: RefUpdate): boolean =>
    from === undefined && to !== undefined && /^refs\/[^/]+\/./.test(ref) && !MALFORMED.test(ref);
  if (!updates.every(isPlain)) return false;
  const lines = updates.map(({ ref, to }) => `${to} ${ref}\n`).join('');
  const args = [target.path, lines, target.isOwn ? 'own' : 'push'];
  return (await runScript(target.shell, addPackedRefsScript, args)).includes('added yes');
}

/** Moves a repository's refs into one file, and returns when that is on disk. */
export async function packAndFlushRefs(shell: Shell, path: string): Promise<void> {
  await runScript(shell, packRefsScript, [path]);
}
