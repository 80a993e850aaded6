import { decodeBytes, partsOf } from '../../../../shared/git/commit-text.ts';
import { type ListedCommit, listCommits } from '../../../../shared/git/format-patch.ts';
import { readTips } from '../../../../shared/git/history.ts';
import { existingObjects } from '../../../../shared/git/objects.ts';
import { type PatchId, patchIdsByCommit } from '../../../../shared/git/patch-id.ts';
import type { Oid } from '../../../../shared/git/refs.ts';
import type { WorkingRepository } from '../../../../shared/git/working.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { readMails } from '../../../../shared/requests/mails.ts';
import type { RequestDetail, SeriesView } from '../../operations/results.ts';
import { mboxFor } from '../../series/format.ts';
import { describe } from '../../series/read.ts';
import type { RequestBackend } from '../backend/request-backend.ts';
import { findTargetTip, withLocalScratch } from '../working-repository.ts';

// Compares local commits with a request by their content, for branches whose notes are missing or out of date.

/** The longest revisions whose patches are all among `ids`, oldest first. Several differ only in what a patch id ignores. */
export function revisionsWithPatchIds(
  { revisions }: RequestDetail,
  ids: ReadonlySet<PatchId | undefined>,
): SeriesView[] {
  const held = revisions.filter(({ patchIds }) => patchIds.length > 0 && patchIds.every((id) => ids.has(id)));
  const maxPatches = Math.max(...held.map(({ patchIds }) => patchIds.length));
  return held.filter(({ patchIds }) => patchIds.length === maxPatches);
}

/** The local branches that have a revision, apart from those in `except`. Those with the fewest commits come first. */
export async function findBranchesWithRevisions(
  repository: WorkingRepository,
  detail: RequestDetail,
  except: readonly string[],
): Promise<{ branch: string; revision: number }[]> {
  const target = await findTargetTip(repository, { branch: detail.target, tip: detail.targetTip });
  const tips = (await readTips(repository, HEADS))
    .map(({ ref, oid }) => ({ branch: decodeBytes(ref).slice(HEADS.length), oid }))
    .filter(({ branch, oid }) => oid !== target && !except.includes(branch));
  if (!target || tips.length === 0) return [];
  const commits = await listCommits([...new Set(tips.map(({ oid }) => oid)), `^${target}`]);
  const patches = detail.revisions.flatMap(({ patches }) => patches);
  const subjects = new Set(patches.map(({ subject }) => subject));
  const emails = new Set(patches.map(({ email }) => email));
  const candidates = commits.filter(
    ({ text }) => emails.has(decodeBytes(text.email)) || subjects.has(partsOf(text).subject),
  );
  const ids = await patchIdsByCommit(
    repository,
    candidates.map(({ oid }) => oid),
  );
  const parents = new Map(commits.map(({ oid, parents }) => [oid, parents]));

  const found = tips.flatMap(({ branch, oid }) => {
    const reached = new Set([oid]);
    for (const commit of reached) for (const parent of parents.get(commit) ?? []) reached.add(parent);
    const pushed = detail.revisions.findLast(({ head }) => head !== null && parents.has(head) && reached.has(head));
    const samePatches = revisionsWithPatchIds(detail, new Set([...reached].map((commit) => ids.get(commit))));
    // Of revisions that cannot be told apart, a later one counts as read only if the person sent it.
    const held = pushed ?? samePatches.findLast(({ by }) => by.id === detail.viewer) ?? samePatches[0];
    return held ? { branch, revision: held.number, size: reached.size } : [];
  });
  return found.sort((a, b) => a.size - b.size).map(({ branch, revision }) => ({ branch, revision }));
}

/** Whether the request has each commit of `tip` that `kept` and the target lack, with the same author, message and diff. */
export async function areAllCommitsSent(
  repository: WorkingRepository,
  backend: RequestBackend,
  detail: RequestDetail,
  tip: Oid,
  kept: readonly (Oid | undefined)[],
): Promise<boolean> {
  const target = await findTargetTip(repository, { branch: detail.target, tip: detail.targetTip });
  const boundaries = await existingObjects(
    repository,
    [...kept, target].filter((oid) => oid !== undefined),
  );
  const commits = await listCommits([tip, ...boundaries.map((oid) => `^${oid}`)]);
  const findRevision = ({ text, parents }: ListedCommit): number | undefined => {
    const time = Number.parseInt(text.date, 10) * 1000;
    const { subject } = partsOf(text);
    const hasCommit = ({ patches }: SeriesView): boolean =>
      patches.some((patch) => patch.subject === subject && Date.parse(patch.date) === time);
    return parents.length === 1 ? detail.revisions.findLast(hasCommit)?.number : undefined;
  };
  const numbers = new Set(commits.map(findRevision));
  if (commits.length === 0 || numbers.has(undefined)) return false;
  return withLocalScratch({ repository }, async (scratch) => {
    const digestsIn = async (mbox: Buffer): Promise<string[]> =>
      (await readMails(scratch, mbox)).map((mail) => describe(mail).digest);
    const sentDigests: string[] = [];
    for (const revision of numbers)
      sentDigests.push(...(await digestsIn(await backend.print({ request: detail.name, revision }))));
    const localDigests = await digestsIn(await mboxFor(commits));
    return localDigests.length === commits.length && localDigests.every((digest) => sentDigests.includes(digest));
  });
}
