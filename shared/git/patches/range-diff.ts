import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gitInScratch, type ScratchRepository } from '../temp-repo/scratch-repository.ts';

/** Returns the output of `git range-diff` for two ranges of commits. */
export async function rangeDiff(scratch: ScratchRepository, older: string, newer: string): Promise<string> {
  // Two revisions of a request are the same change, so the high factor pairs even a small patch that was rewritten.
  return gitInScratch(scratch, ['range-diff', '--no-color', '--creation-factor=999', older, newer]);
}

/** Returns the hunks in which two texts differ, without the file headers. */
export async function diffTexts(scratch: ScratchRepository, older: Buffer, newer: Buffer): Promise<string> {
  writeFileSync(join(scratch.folder, 'older'), older);
  writeFileSync(join(scratch.folder, 'newer'), newer);
  const args = ['diff', '--no-index', '--no-color', '--text', 'older', 'newer'];
  const diff = await gitInScratch(scratch, args, { cwd: scratch.folder, expect: [0, 1] });
  return diff.slice(diff.indexOf('\n@@') + 1);
}
