import { decodeBytes, partsOf } from '../../../shared/git/commit-text.ts';
import { type ListedCommit, listCommits } from '../../../shared/git/format-patch.ts';
import { readTips } from '../../../shared/git/history.ts';
import { existingObjects } from '../../../shared/git/objects.ts';
import { type PatchId, patchIdsByCommit } from '../../../shared/git/patch-id.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { WorkingRepository } from '../../../shared/git/working.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { readMails } from '../../../shared/requests/mails.ts';
import type { Detail, SeriesView } from '../operations/results.ts';
import { mboxFor } from '../series/format.ts';
import { describe } from '../series/read.ts';
import type { Keeper } from './keeper.ts';
import { aside, localTip } from './local.ts';

// Compares local commits with a request by their content, for branches whose notes are missing or out of date.

/** The longest revisions whose patches are all among `ids`, oldest first. Several differ only in what a patch id ignores. */
export function revisionsWith({ revisions }: Detail, ids: ReadonlySet<PatchId | undefined>): SeriesView[] {
  const held = revisions.filter(({ patchIds }) => patchIds.length > 0 && patchIds.every((id) => ids.has(id)));
  const most = Math.max(...held.map(({ patchIds }) => patchIds.length));
  return held.filter(({ patchIds }) => patchIds.length === most);
}

/** The local branches that have a revision, apart from those in `except`. Those with the fewest commits come first. */
export async function branchesWithRevisions(
  repository: WorkingRepository,
  detail: Detail,
  except: readonly string[],
): Promise<{ branch: string; revision: number }[]> {
  const target = await localTip(repository, { branch: detail.target, tip: detail.targetTip });
  const tips = (await readTips(repository, HEADS))
    .map(({ ref, oid }) => ({ branch: decodeBytes(ref).slice(HEADS.length), oid }))
    .filter(({ branch, oid }) => oid !== target && !except.includes(branch));
  if (!target || tips.length === 0) return [];
  const commits = await listCommits([...new Set(tips.map(({ oid }) => oid)), `^${target}`]);
  const patches = detail.revisions.flatMap(({ patches }) => patches);
  const subjects = new Set(patches.map(({ subject }) => subject));
  const emails = new Set(patches.map(({ email }) => email));
  const likely = commits.filter(
    ({ text }) => emails.has(decodeBytes(text.email)) || subjects.has(partsOf(text).subject),
  );
  const ids = await patchIdsByCommit(
    repository,
    likely.map(({ oid }) => oid),
  );
  const parents = new Map(commits.map(({ oid, parents }) => [oid, parents]));

  const found = tips.flatMap(({ branch, oid }) => {
    const reached = new Set([oid]);
    for (const commit of reached) for (const parent of parents.get(commit) ?? []) reached.add(parent);
    const pushed = detail.revisions.findLast(({ head }) => head !== null && parents.has(head) && reached.has(head));
    const alike = revisionsWith(detail, new Set([...reached].map((commit) => ids.get(commit))));
    // Of revisions that cannot be told apart, a later one counts as read only if the person sent it.
    const held = pushed ?? alike.findLast(({ by }) => by.id === detail.viewer) ?? alike[0];
    return held ? { branch, revision: held.number, size: reached.size } : [];
  });
  return found.sort((a, b) => a.size - b.size).map(({ branch, revision }) => ({ branch, revision }));
}

/** Whether the request has each commit of `tip` that `kept` and the target lack, with the same author, message and diff. */
export async function isAllSent(
  repository: WorkingRepository,
  keeper: Keeper,
  detail: Detail,
  tip: Oid,
  kept: readonly (Oid | undefined)[],
): Promise<boolean> {
  const target = await localTip(repository, { branch: detail.target, tip: detail.targetTip });
  const ends = await existingObjects(
    repository,
    [...kept, target].filter((oid) => oid !== undefined),
  );
  const commits = await listCommits([tip, ...ends.map((oid) => `^${oid}`)]);
  const revisionWith = ({ text, parents }: ListedCommit): number | undefined => {
    const time = Number.parseInt(text.date, 10) * 1000;
    const { subject } = partsOf(text);
    const has = ({ patches }: SeriesView): boolean =>
      patches.some((patch) => patch.subject === subject && Date.parse(patch.date) === time);
    return parents.length === 1 ? detail.revisions.findLast(has)?.number : undefined;
  };
  const numbers = new Set(commits.map(revisionWith));
  if (commits.length === 0 || numbers.has(undefined)) return false;
  return aside({ repository }, async (scratch) => {
    const digestsIn = async (mbox: Buffer): Promise<string[]> =>
      (await readMails(scratch, mbox)).map((mail) => describe(mail).digest);
    const sent: string[] = [];
    for (const revision of numbers)
      sent.push(...(await digestsIn(await keeper.print({ request: detail.name, revision }))));
    const own = await digestsIn(await mboxFor(commits));
    return own.length === commits.length && own.every((digest) => sent.includes(digest));
  });
}
