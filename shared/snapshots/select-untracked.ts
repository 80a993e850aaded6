import picomatch from 'picomatch';
import type { LeftOutReason } from './left-out.ts';
import type { SnapshotSettings } from './settings.ts';

/** An untracked file that a snapshot could hold. */
export interface UntrackedFile {
  /** Relative to the top of the worktree, as ordinary text. */
  readonly name: string;
  readonly size: number;
  /** Checks the file's content. It is called only for a file that would otherwise be saved. */
  holdsPrivateKey(): boolean;
}

/**
 * Decides which untracked files a snapshot leaves out, and why. The smallest files are taken first, so that the limit
 * on their total size leaves out as few as possible.
 */
export function findUntrackedToLeaveOut<File extends UntrackedFile>(
  files: readonly File[],
  settings: SnapshotSettings,
): Map<File, LeftOutReason> {
  if (settings.mode !== 'all') return new Map(files.map((file) => [file, 'untracked']));
  const secrets = compilePatterns(settings.secretPatterns, ['']);
  const skips = compilePatterns(settings.skipPatterns, ['', '/**']);
  let totalBytes = 0;

  const reasonFor = (file: File): LeftOutReason | undefined => {
    const { name, size } = file;
    const isWanted = skips.excepts(name);
    if (!isWanted && skips.matches(name)) return 'skipped';
    if (!isWanted && secrets.matches(name) && !secrets.excepts(name)) return 'secret';
    if (size > settings.maxFileBytes) return 'too-large';
    if (totalBytes + size > settings.maxTotalBytes) return 'over-total';
    return !isWanted && file.holdsPrivateKey() ? 'secret' : undefined;
  };

  const leftOut = new Map<File, LeftOutReason>();
  for (const file of files.toSorted((a, b) => a.size - b.size)) {
    const reason = reasonFor(file);
    if (reason) leftOut.set(file, reason);
    else totalBytes += file.size;
  }
  return leftOut;
}

interface PathPatterns {
  matches(path: string): boolean;
  /** Checks the patterns that start with `!`. */
  excepts(path: string): boolean;
}

/** Compiles globs that match the end of a path, in any letter case. Each is tried with each of the suffixes. */
function compilePatterns(patterns: readonly string[], suffixes: readonly string[]): PathPatterns {
  const compile = (globs: readonly string[]): ((path: string) => boolean) => {
    const names = globs.map((glob) => glob.replace(/^\/|\/$/g, ''));
    const expanded = names.flatMap((name) => suffixes.map((suffix) => `**/${name}${suffix}`));
    return expanded.length > 0 ? picomatch(expanded, { dot: true, nocase: true, nonegate: true }) : () => false;
  };
  return {
    matches: compile(patterns.filter((pattern) => !pattern.startsWith('!'))),
    excepts: compile(patterns.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1))),
  };
}
