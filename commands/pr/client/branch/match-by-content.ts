import { existingObjects } from '../../../../shared/git/objects/object-store.ts';
import { readRefTips } from '../../../../shared/git/objects/read-history.ts';
import { decodeCommitBytes, splitCommitMessage } from '../../../../shared/git/patches/commit-text.ts';
import { type ListedCommit, listCommits } from '../../../../shared/git/patches/format-patch.ts';
import { type PatchId, patchIdsByCommit } from '../../../../shared/git/patches/patch-id.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { WorkingRepository } from '../../../../shared/git/worktree/working-repository.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { readMails } from '../../../../shared/requests/mail/read-mails.ts';
import type { RequestDetail, SeriesView } from '../../operations/results.ts';
import { summarizePatch } from '../../series/read/summarize-patch.ts';
import { formatCommitsAsMbox } from '../../series/write/commits-to-mbox.ts';
import type { RequestBackend } from '../backend/request-backend.ts';
import { findRequestTargetTip, withLocalScratch } from '../working-repository.ts';
import { authorTime } from './commit-key.ts';

// Matches local commits with a request by their content, for branches whose saved state is missing or out of date.

/**
 * Returns the longest revisions whose patches are all among `ids`, oldest first. There are several if revisions differ
 * only in what a patch id ignores, such as commit messages.
 */
export function revisionsWithPatchIds(
  { revisions }: RequestDetail,
  ids: ReadonlySet<PatchId | undefined>,
): SeriesView[] {
  const complete = revisions.filter(({ patchIds }) => patchIds.length > 0 && patchIds.every((id) => ids.has(id)));
  const maxPatches = Math.max(...complete.map(({ patchIds }) => patchIds.length));
  return complete.filter(({ patchIds }) => patchIds.length === maxPatches);
}

/** Finds the local branches, apart from those in `except`, that contain a revision. The shortest come first. */
export async function findBranchesWithRevisions(
  repository: WorkingRepository,
  detail: RequestDetail,
  except: readonly string[],
): Promise<{ branch: string; revision: number }[]> {
  const targetTip = await findRequestTargetTip(repository, detail);
  const tips = (await readRefTips(repository, HEADS))
    .map(({ ref, oid }) => ({ branch: decodeCommitBytes(ref).slice(HEADS.length), oid }))
    .filter(({ branch, oid }) => oid !== targetTip && !except.includes(branch));
  if (!targetTip || tips.length === 0) return [];
  const commits = await listCommits([...new Set(tips.map(({ oid }) => oid)), `^${targetTip}`]);
  const patchIds = await patchIdsOfLikelyCommits(repository, detail, commits);
  const parents = new Map(commits.map(({ oid, parents }) => [oid, parents]));

  const matches: { branch: string; revision: number; length: number }[] = [];
  for (const { branch, oid } of tips) {
    const reachable = new Set([oid]);
    for (const commit of reachable) for (const parent of parents.get(commit) ?? []) reachable.add(parent);
    const pushed = detail.revisions.findLast(({ head }) => head !== null && parents.has(head) && reachable.has(head));
    const samePatches = revisionsWithPatchIds(detail, new Set([...reachable].map((commit) => patchIds.get(commit))));
    // Of revisions that cannot be told apart, a later one counts as read only if the user has sent it.
    const revision = pushed ?? samePatches.findLast(({ by }) => by.id === detail.viewer) ?? samePatches[0];
    if (revision) matches.push({ branch, revision: revision.number, length: reachable.size });
  }
  return matches.sort((a, b) => a.length - b.length).map(({ branch, revision }) => ({ branch, revision }));
}

/** Computes patch ids only for the commits that share an author or a subject with the request, since that is slow. */
function patchIdsOfLikelyCommits(
  repository: WorkingRepository,
  detail: RequestDetail,
  commits: readonly ListedCommit[],
): ReturnType<typeof patchIdsByCommit> {
  const patches = detail.revisions.flatMap(({ patches }) => patches);
  const subjects = new Set(patches.map(({ subject }) => subject));
  const emails = new Set(patches.map(({ email }) => email));
  const likely = commits.filter(
    ({ text }) => emails.has(decodeCommitBytes(text.email)) || subjects.has(splitCommitMessage(text).subject),
  );
  return patchIdsByCommit(
    repository,
    likely.map(({ oid }) => oid),
  );
}

/**
 * Checks whether the request has every commit of `tip`, with the same author, message and diff. Commits that the target
 * branch or one of the `kept` commits contains are not checked.
 */
export async function areAllCommitsSent(
  repository: WorkingRepository,
  backend: RequestBackend,
  detail: RequestDetail,
  tip: Oid,
  kept: readonly (Oid | undefined)[],
): Promise<boolean> {
  const target = await findRequestTargetTip(repository, detail);
  const boundaries = await existingObjects(
    repository,
    [...kept, target].filter((oid) => oid !== undefined),
  );
  const commits = await listCommits([tip, ...boundaries.map((oid) => `^${oid}`)]);
  const findRevision = ({ text, parents }: ListedCommit): number | undefined => {
    const time = authorTime({ text });
    const { subject } = splitCommitMessage(text);
    const hasCommit = ({ patches }: SeriesView): boolean =>
      patches.some((patch) => patch.subject === subject && Date.parse(patch.date) === time);
    return parents.length === 1 ? detail.revisions.findLast(hasCommit)?.number : undefined;
  };
  const numbers = new Set(commits.map(findRevision));
  if (commits.length === 0 || numbers.has(undefined)) return false;
  return withLocalScratch({ repository }, async (scratch) => {
    const digestsIn = async (mbox: Buffer): Promise<string[]> =>
      (await readMails(scratch, mbox)).map((mail) => summarizePatch(mail).digest);
    const sentDigests: string[] = [];
    for (const revision of numbers)
      sentDigests.push(...(await digestsIn(await backend.print({ request: detail.name, revision }))));
    const localDigests = await digestsIn(await formatCommitsAsMbox(commits));
    return localDigests.length === commits.length && localDigests.every((digest) => sentDigests.includes(digest));
  });
}
