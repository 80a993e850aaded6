import type { LeftOutReason } from './left-out.ts';
import { compilePatterns } from './patterns.ts';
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
  const secrets = compilePatterns(settings.secretPatterns, [''], settings.folders);
  const skips = compilePatterns(settings.skipPatterns, ['', '/**'], settings.folders);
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
