import { type CommitDetails, readCommits, streamDiffs } from '../../../shared/git/objects/read-history.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { decodeForPublishing } from '../text.ts';
import { addToDiff, DiffBudget, emptyDiff, type PageDiff } from './diff.ts';
import type { PublishedHistory } from './history.ts';
import type { SiteSource } from './sources.ts';

/** Returns the decoded authors and messages of commits, in the order given. */
export type CommitReader = (oids: readonly Oid[]) => Promise<CommitDetails[]>;

/** What a commit's page shows. */
export interface CommitWithDiff {
  readonly commit: CommitDetails;
  readonly parents: readonly Oid[];
  /** Against the first parent. */
  readonly diff: PageDiff;
}

/** The About page, the first page of the log and the feed all need some of this many latest commits. */
const RECENT_COMMIT_COUNT = 100;

/** Returns a reader that runs git only once for the latest commits of the default branch, however often it is asked. */
export function createCommitReader(
  source: SiteSource,
  history: PublishedHistory,
  mailmap: Oid | undefined,
): CommitReader {
  const read: CommitReader = async (oids) => (await readCommits(source, oids, mailmap)).map(decodeCommit);
  const recentOids = history.headCommits.slice(0, RECENT_COMMIT_COUNT);
  let recentCommits: Promise<CommitDetails[]> | undefined;
  return async (oids) => {
    if (oids.length === 0 || !oids.every((oid) => recentOids.includes(oid))) return read(oids);
    recentCommits ??= read(recentOids);
    const commits = await recentCommits;
    return oids.map((oid) => commits[recentOids.indexOf(oid)]).filter((commit) => commit !== undefined);
  };
}

/** Yields commits with their diffs from one run of git, and holds only one diff in memory at a time. */
export async function* streamCommitsWithDiffs(
  repository: { readonly source: SiteSource; readonly history: PublishedHistory; readonly readCommits: CommitReader },
  oids: readonly Oid[],
): AsyncGenerator<CommitWithDiff> {
  const parentsOf = (oid: Oid): readonly Oid[] => repository.history.graph.get(oid) ?? [];
  const commitsByOid = repository
    .readCommits(oids)
    .then((commits) => new Map(commits.map((commit) => [commit.oid, commit])));
  // If git fails, the stream of diffs may throw before this promise is awaited.
  commitsByOid.catch(() => undefined);

  const pieces = streamDiffs(
    repository.source,
    oids.map((oid) => ({ oid, parent: parentsOf(oid)[0] })),
  );
  for await (const { oid, diff } of collectDiffs(pieces)) {
    const commit = (await commitsByOid).get(oid);
    if (!commit) throw new Error(`git gave a diff of ${oid}, which was not asked for`);
    yield { commit, parents: parentsOf(oid), diff };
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
