import { isHubOfServer } from '../../../shared/backup/server-backup-peers.ts';
import { describeUncommittedWork } from '../../../shared/backup/uncommitted-work.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import type { UnsavedWork } from './unsaved-work.ts';

const PREFIX_BY_KIND: Readonly<Record<UnsavedWork['kind'], string>> = {
  repository: '',
  bare: '',
  submodule: 'submodule: ',
  hub: 'only in this hub: ',
};

/** Returns a table row for each folder that holds unsaved work: the repository's own, then its other worktrees. */
export function formatUnsavedWork(unsaved: UnsavedWork): OutputLine[] {
  const { path, kind, worktrees, localCopies } = unsaved;
  const committedPhrases = describeCommittedWork(unsaved);
  const uncommittedPhrases = worktrees.filter((work) => work.path === path).flatMap(describeUncommittedWork);
  const phrases = [...committedPhrases, ...uncommittedPhrases];

  const rows: OutputLine[] = [];
  if (phrases.length > 0) {
    const namesLocalCopies = committedPhrases.length > 0 && localCopies.length > 0;
    const suffix = namesLocalCopies ? `; not off this machine: ${listFirstFew(localCopies)}` : '';
    rows.push(formatRow(path, PREFIX_BY_KIND[kind] + phrases.join(', ') + suffix));
  }
  for (const work of worktrees) {
    if (work.path !== path) rows.push(formatRow(work.path, describeUncommittedWork(work).join(', ')));
  }
  return rows;
}

/** Returns a hint for each kind of unsaved work that occurs, which says how to save it. */
export function hintsForUnsavedWork(atRisk: readonly UnsavedWork[]): string[] {
  const withCommittedWork = atRisk.filter((unsaved) => describeCommittedWork(unsaved).length > 0);
  const hints: string[] = [];
  if (withCommittedWork.some(({ kind, commits, stashes }) => kind !== 'hub' && commits + stashes > 0)) {
    hints.push("'git scan adopt --all --host <ssh-host>' saves commits and stash entries");
  }
  if (withCommittedWork.some(({ kind, path }) => kind === 'submodule' && path.includes('/modules/'))) {
    hints.push("to save a submodule that is not checked out, run 'git scan adopt <path> --host <ssh-host>'");
  }
  const hubPaths = withCommittedWork.filter(({ kind }) => kind === 'hub').map(({ path }) => path);
  if (hubPaths.some(isHubOfServer)) {
    hints.push(
      "a patch server sends its hubs to the hosts under [backup] in server.ini; 'ssh <server> backups' shows how that went",
    );
  }
  if (!hubPaths.every(isHubOfServer)) {
    hints.push(
      "give a hub a private peer with 'git hub peer add <alias> --host <ssh-host> --hub <name>', and run 'git relay sync <name>'",
    );
  }
  if (withCommittedWork.some(({ lfs }) => lfs > 0)) {
    hints.push("'git hub backup' sends LFS content to the private peers, or says why it cannot");
  }
  const worktrees = atRisk.flatMap((unsaved) => unsaved.worktrees);
  if (worktrees.some(({ changed, untracked, inSnapshot }) => changed + untracked > 0 && !inSnapshot)) {
    hints.push(
      "'git scan adopt --all --host <ssh-host>' saves uncommitted changes as snapshots, unless relay.snapshots is off",
    );
  }
  if (worktrees.some(({ leftOut }) => leftOut.length > 0)) {
    hints.push('commit the files that are left out, ignore them, or change the relay.snapshot* settings');
  }
  return hints;
}

/** Returns a phrase for each kind of unsaved work that a backup could hold, such as `2 commits (main)`. */
function describeCommittedWork({ commits, refs, otherRefs, stashes, attic, lfs }: UnsavedWork): string[] {
  const phrases: string[] = [];
  if (commits > 0) phrases.push(appendRefNames(formatCount(commits, 'commit'), refs));
  if (otherRefs.length > 0) {
    phrases.push(appendRefNames(formatCount(otherRefs.length, 'tag or other ref', 'tags or other refs'), otherRefs));
  }
  if (stashes > 0) phrases.push(formatCount(stashes, 'stash entry', 'stash entries'));
  if (attic > 0) phrases.push(formatCount(attic, 'attic entry', 'attic entries'));
  if (lfs > 0) phrases.push(`the content of ${formatCount(lfs, 'LFS file')}`);
  return phrases;
}

function appendRefNames(phrase: string, names: readonly string[]): string {
  return names.length > 0 ? `${phrase} (${listFirstFew(names)})` : phrase;
}

function formatRow(folder: string, text: string): OutputLine {
  return [styled('bold', abbreviateHome(folder)), text];
}
