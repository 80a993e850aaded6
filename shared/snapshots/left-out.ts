import { listFirstFew } from '../text/phrases.ts';

/** Why a file is in no snapshot, with the words that say so. `--json` prints the keys. */
const REASONS = {
  secret: 'looks like a secret',
  'too-large': 'larger than relay.snapshotMaxFile',
  'over-total': 'beyond relay.snapshotMaxTotal',
  filter: 'has a filter, such as git-crypt',
  skipped: 'matches relay.snapshotSkip',
  untracked: 'untracked files are not saved here; see relay.snapshots',
  unreadable: 'cannot be read',
  repository: 'a nested repository without a hub',
} as const;

/** Why a file is in no snapshot. */
export type LeftOutReason = keyof typeof REASONS;

/** The names of all reasons. */
export const LEFT_OUT_REASONS = Object.keys(REASONS) as LeftOutReason[];

/** An uncommitted file that a snapshot does not hold. `--json` prints these keys as they are. */
export interface LeftOutFile {
  readonly path: string;
  readonly reason: LeftOutReason;
  readonly tracked: boolean;
}

const MAX_NAMED_FILES = 5;

/** Returns a phrase for each reason, such as `.env, id_rsa (looks like a secret)`. */
export function describeLeftOutFiles(files: readonly LeftOutFile[]): string[] {
  return LEFT_OUT_REASONS.flatMap((reason) => {
    const paths = files.filter((file) => file.reason === reason).map(({ path }) => path);
    return paths.length > 0 ? `${listFirstFew(paths, MAX_NAMED_FILES)} (${REASONS[reason]})` : [];
  });
}
