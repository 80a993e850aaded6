import { GitFailure, type Repository } from '../../../shared/git/exec/run.ts';
import { readChangedPaths } from '../../../shared/git/objects/changed-paths.ts';
import { existingObjects } from '../../../shared/git/objects/object-store.ts';
import {
  type CommitDetails,
  type DiffRequest,
  readCommits,
  streamDiffs,
} from '../../../shared/git/objects/read-history.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { decodeForPublishing } from '../text.ts';
import { addToDiff, DiffBudget, emptyDiff, type PageDiff } from './diff.ts';
import type { PublishedHistory } from './history.ts';

/** Returns the decoded authors and messages of commits, in the order given. */
export type CommitReader = (oids: readonly Oid[]) => Promise<CommitDetails[]>;

/** What a commit's page shows. */
export interface CommitWithDiff {
  readonly commit: CommitDetails;
  readonly parents: readonly Oid[];
  /** Against the first parent. Undefined if the repository lacks an object that the diff needs. */
  readonly diff: PageDiff | undefined;
}

/** The About page, the first page of the log and the feed all need some of this many latest commits. */
const RECENT_COMMIT_COUNT = 100;

/** Returns a reader that runs git only once for the latest commits of the default branch, however often it is asked. */
export function createCommitReader(
  view: Repository,
  history: PublishedHistory,
  mailmap: Oid | undefined,
): CommitReader {
  const read: CommitReader = async (oids) => (await readCommits(view, oids, mailmap)).map(decodeCommit);
  const recentOids = history.headCommits.slice(0, RECENT_COMMIT_COUNT);
  let recentCommits: Promise<CommitDetails[]> | undefined;
  return async (oids) => {
    if (oids.length === 0 || !oids.every((oid) => recentOids.includes(oid))) return read(oids);
    recentCommits ??= read(recentOids);
    const commits = await recentCommits;
    return oids.map((oid) => commits[recentOids.indexOf(oid)]).filter((commit) => commit !== undefined);
  };
}

/** Returns a reader for the rows of lists. It leaves out the bodies of messages, and reads each commit only once. */
export function createSummaryReader(read: CommitReader): CommitReader {
  const summaries = new Map<Oid, CommitDetails>();
  return async (oids) => {
    const unread = [...new Set(oids)].filter((oid) => !summaries.has(oid));
    // The copy lets go of git's whole output, which slices of it would keep in memory.
    for (const commit of await read(unread)) summaries.set(commit.oid, structuredClone({ ...commit, body: '' }));
    return oids.map((oid) => summaries.get(oid)).filter((commit) => commit !== undefined);
  };
}

/** Yields commits with their diffs from one run of git, and holds only one diff in memory at a time. */
export async function* streamCommitsWithDiffs(
  repository: { readonly view: Repository; readonly history: PublishedHistory; readonly readCommits: CommitReader },
  oids: readonly Oid[],
): AsyncGenerator<CommitWithDiff> {
  const parentsOf = (oid: Oid): readonly Oid[] => repository.history.graph.get(oid) ?? [];
  const commitsByOid = repository
    .readCommits(oids)
    .then((commits) => new Map(commits.map((commit) => [commit.oid, commit])));
  // If git fails, the stream of diffs may throw before this promise is awaited.
  commitsByOid.catch(() => undefined);

  const requests = oids.map((oid) => ({ oid, parent: parentsOf(oid)[0] }));
  for await (const { oid, diff } of streamAvailableDiffs(repository.view, requests)) {
    const commit = (await commitsByOid).get(oid);
    if (!commit) throw new Error(`git gave a diff of ${oid}, which was not asked for`);
    yield { commit, parents: parentsOf(oid), diff: repository.history.cutCommits.has(oid) ? undefined : diff };
  }
}

/** Yields each commit once. git stops at a missing object, and is then started again for the commits that lack none. */
async function* streamAvailableDiffs(
  view: Repository,
  requests: readonly DiffRequest[],
): AsyncGenerator<{ oid: Oid; diff?: PageDiff }> {
  let doneCount = 0;
  try {
    for await (const item of collectDiffs(streamDiffs(view, requests))) {
      doneCount++;
      yield item;
    }
  } catch (error) {
    if (!(error instanceof GitFailure)) throw error;
    const remaining = requests.slice(doneCount);
    const changes = await readChangedPaths(view, remaining);
    const blobsOf = (oid: Oid): Oid[] | undefined => changes.get(oid)?.flatMap(({ blobs }) => blobs);
    const existing = new Set(
      await existingObjects(view, [...new Set(remaining.flatMap(({ oid }) => blobsOf(oid) ?? []))]),
    );
    const complete = new Set(remaining.filter(({ oid }) => blobsOf(oid)?.every((blob) => existing.has(blob))));
    for (const request of remaining) if (!complete.has(request)) yield { oid: request.oid };
    yield* collectDiffs(streamDiffs(view, [...complete]));
  }
}

/** Joins the diffs of single files into one diff for each commit. */
async function* collectDiffs(pieces: ReturnType<typeof streamDiffs>): AsyncGenerator<{ oid: Oid; diff: PageDiff }> {
  let current: { oid: Oid; diff: PageDiff; budget: DiffBudget } | undefined;
  for await (const piece of pieces) {
    if (piece.diff === undefined) {
      if (current) yield current;
      current = { oid: piece.oid, diff: emptyDiff(), budget: new DiffBudget() };
    } else if (current) {
      addToDiff(current.diff, piece.diff, current.budget);
    }
  }
  if (current) yield current;
}

function decodeCommit(commit: CommitDetails): CommitDetails {
  return {
    ...commit,
    author: decodeForPublishing(commit.author),
    committer: decodeForPublishing(commit.committer),
    subject: decodeForPublishing(commit.subject) || '(no message)',
    body: decodeForPublishing(commit.body).replaceAll('\r\n', '\n'),
  };
}
