import { Failure } from '../../../../shared/errors/failure.ts';
import { treeOf } from '../../../../shared/git/objects/merge-commits.ts';
import {
  copyCommits,
  listCommitIds,
  readChangedLines,
  readPathChanges,
} from '../../../../shared/git/patches/rewrite-commits.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import type { PatchSummary } from '../../../../shared/requests/events/event-format.ts';
import { decodeDiffText, type FileDiff, parseDiff } from '../../../../shared/requests/patches/parse-diff.ts';
import { isAddedRemark, isRemark } from '../../../../shared/requests/remarks/remarks-in-patches.ts';
import { type FileChange, planFold, type SeriesCommit } from './plan-fold.ts';
import { listCommitsToSquash } from './squash-message.ts';

/** The commits after `parent` up to `tip`, without merges. */
interface CommitRange {
  readonly parent: Oid;
  readonly tip: Oid;
}

/**
 * Rewrites the commits that `patches` have made so that reviews and their answers become part of the other commits,
 * each of which gets `trailers`. Returns the new tip, which has the same files as the old one, and the number of
 * commits that are gone.
 */
export async function foldReviews(
  scratch: ScratchRepository,
  range: CommitRange,
  patches: readonly PatchSummary[],
  trailers: readonly string[],
): Promise<{ tip: Oid; foldedCount: number }> {
  const commits = await readSeriesCommits(scratch, range, patches);
  const copies = planFold(commits).map(({ original, changes, coAuthors }) => ({
    commit: original.commit,
    changes,
    trailers: [...[...coAuthors].map((author) => `Co-authored-by: ${author}`), ...trailers],
  }));
  const written = await copyCommits(scratch, range.parent, copies);
  const tip = written.at(-1) ?? range.parent;
  const hasSameFiles = (await treeOf(scratch, tip)) === (await treeOf(scratch, range.tip));
  if (!hasSameFiles || (await hasAnsweredRemark(scratch, range, written)))
    throw new Failure(
      'the reviews cannot be folded into these patches, so nothing changed',
      "'--squash' makes one commit",
    );
  return { tip, foldedCount: commits.length - written.length };
}

async function readSeriesCommits(
  scratch: ScratchRepository,
  { parent, tip }: CommitRange,
  patches: readonly PatchSummary[],
): Promise<SeriesCommit[]> {
  const ids = await listCommitIds(scratch, parent, tip);
  const commits: SeriesCommit[] = [];
  for (const [index, { name, email, subject }] of (await listCommitsToSquash(scratch, parent, tip)).entries()) {
    const commit = ids[index] ?? tip;
    // A patch that the target has already makes no commit, and the positions then no longer match.
    const patch =
      ids.length === patches.length
        ? patches[index]
        : patches.find((candidate) => candidate.email === email && candidate.subject === subject);
    const changes = await readFileChanges(scratch, ids[index - 1] ?? parent, commit);
    commits.push({ commit, author: `${name} <${email}>`, isReview: patch?.reviewer !== undefined, changes });
  }
  return commits;
}

async function readFileChanges(scratch: ScratchRepository, from: Oid, to: Oid): Promise<FileChange[]> {
  const diffs = parseDiff(await readChangedLines(scratch, from, to));
  const linesByPath = new Map(diffs.map((diff) => [diff.to ?? diff.from, changedLinesOf(diff)]));
  return (await readPathChanges(scratch, from, to)).map((change) => {
    const lines = linesByPath.get(decodeDiffText(change.path)) ?? [];
    const remarks = lines.filter(isRemark);
    const addedCount = remarks.filter(isAddedRemark).length;
    // A remark that is appended to a line of code removes that line, and adds one that starts in the same way.
    const isCode = (line: string): boolean => !remarks.some((remark) => remark.startsWith(line.slice(1), 1));
    const changesCode = remarks.length === 0 || lines.some(isCode);
    return { ...change, remarkDelta: 2 * addedCount - remarks.length, changesCode };
  });
}

/** Checks whether any of the new commits adds a remark that the series as a whole does not add. */
async function hasAnsweredRemark(
  scratch: ScratchRepository,
  range: CommitRange,
  commits: readonly Oid[],
): Promise<boolean> {
  const remarksAdded = async (from: Oid, to: Oid): Promise<string[]> =>
    parseDiff(await readChangedLines(scratch, from, to))
      .flatMap(changedLinesOf)
      .filter(isAddedRemark);
  const remaining = new Set(await remarksAdded(range.parent, range.tip));
  for (const [index, commit] of commits.entries()) {
    const added = await remarksAdded(commits[index - 1] ?? range.parent, commit);
    if (added.some((line) => !remaining.has(line))) return true;
  }
  return false;
}

function changedLinesOf({ hunks }: FileDiff): string[] {
  return hunks.flatMap(({ lines }) => lines).filter((line) => line[0] === '+' || line[0] === '-');
}
