import { describeWork, type WorktreeWork } from '../../../shared/backup/worktrees.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import type { Line } from '../../../shared/terminal/colour.ts';
import { styled } from '../../../shared/terminal/text.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import type { Found } from '../found.ts';

/** What a repository or a hub holds that has no copy off this machine. */
export interface Unsaved {
  readonly path: string;
  readonly kind: Found['kind'];
  readonly hub: string | null;
  readonly commits: number;
  /** The refs that hold those commits. */
  readonly refs: readonly string[];
  /** Refs to objects other than commits, and annotated tags of commits that are saved. */
  readonly otherRefs: readonly string[];
  readonly stashes: number;
  readonly attic: number;
  /** Versions of LFS files. */
  readonly lfs: number;
  /** The sums over `worktrees`. */
  readonly changed: number;
  readonly untracked: number;
  readonly worktrees: readonly WorktreeWork[];
  /** Its remotes and peers that do not count, since they are on this machine's own disk. */
  readonly localCopies: readonly string[];
}

export const NOTHING_UNSAVED = {
  commits: 0,
  refs: [],
  otherRefs: [],
  stashes: 0,
  attic: 0,
  lfs: 0,
  changed: 0,
  untracked: 0,
  worktrees: [],
  localCopies: [],
} as const;

/** A row for each folder that holds something; none if all is saved. */
export function rowsFor(unsaved: Unsaved): Line[] {
  const { path, kind, worktrees, localCopies } = unsaved;
  const stored = describeStored(unsaved);
  const own = [...stored, ...worktrees.filter((work) => work.path === path).flatMap(describeWork)].join(', ');
  const where = kind === 'hub' ? 'only in this hub: ' : kind === 'submodule' ? 'submodule: ' : '';
  const copies =
    stored.length > 0 && localCopies.length > 0 ? `; not off this machine: ${listFirstFew(localCopies)}` : '';
  const row = (folder: string, text: string): Line => [styled('bold', withTilde(folder)), text];
  return [
    ...(own ? [row(path, where + own + copies)] : []),
    ...worktrees.filter((work) => work.path !== path).map((work) => row(work.path, describeWork(work).join(', '))),
  ];
}

export function hintsFor(all: readonly Unsaved[]): string[] {
  const stored = all.filter((one) => describeStored(one).length > 0);
  const hints = [
    stored.some(({ kind, commits, stashes }) => kind !== 'hub' && commits + stashes > 0) &&
      "'git scan adopt --all --host <ssh-host>' saves commits and stash entries",
    stored.some(({ kind, path }) => kind === 'submodule' && path.includes('/modules/')) &&
      "a submodule that is not checked out has to be named: 'git scan adopt <path> --host <ssh-host>'",
    stored.some(({ kind }) => kind === 'hub') &&
      "give a hub a private peer with 'git hub peer add <alias> --host <ssh-host> --hub <name>', and run 'git relay sync <name>'",
    stored.some(({ lfs }) => lfs > 0) &&
      "'git hub backup' sends LFS content to the private peers, or says why it cannot",
    all.some(({ changed, untracked }) => changed + untracked > 0) &&
      'no backup holds uncommitted changes: commit or stash them',
  ];
  return hints.filter((text) => text !== false);
}

function describeStored({ commits, refs, otherRefs, stashes, attic, lfs }: Unsaved): string[] {
  return [
    commits > 0 && `${formatCount(commits, 'commit')}${refs.length > 0 ? ` (${listFirstFew(refs)})` : ''}`,
    otherRefs.length > 0 &&
      `${formatCount(otherRefs.length, 'tag or other ref', 'tags or other refs')} (${listFirstFew(otherRefs)})`,
    stashes > 0 && formatCount(stashes, 'stash entry', 'stash entries'),
    attic > 0 && formatCount(attic, 'attic entry', 'attic entries'),
    lfs > 0 && `the content of ${formatCount(lfs, 'LFS file')}`,
  ].filter((text) => text !== false);
}
