import { Failure } from '../../../../shared/errors/failure.ts';
import { decodeBytes, partsOf } from '../../../../shared/git/commit-text.ts';
import { listCommits, listRewritten } from '../../../../shared/git/format-patch.ts';
import { contains, existingObjects } from '../../../../shared/git/objects.ts';
import { patchIdsBetween } from '../../../../shared/git/patch-id.ts';
import { resolveCommit, type WorkingRepository } from '../../../../shared/git/working.ts';
import type { Context } from '../../../../shared/hub/context.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { shownName } from '../../../../shared/requests/people.ts';
import { formatCount, listFirstFew } from '../../../../shared/text/phrases.ts';
import type { RequestDetail } from '../../operations/results.ts';
import { findTargetTip } from '../working-repository.ts';
import { type BranchRequestState, branchStatesFor, currentBranch } from './branch-state.ts';
import { findBranchesWithRevisions, revisionsWithPatchIds } from './match-by-content.ts';

// How what a person has checked out compares with the request as it is now.

export interface CheckedOutRevision extends Omit<BranchRequestState, 'branch'> {
  /** Missing on a detached HEAD. */
  readonly branch: string | undefined;
  /** The later revision that the branch had before it was reset to this one. */
  readonly resetFrom?: number;
}

/** The current branch if it belongs to the request, else the branch with its newest revision. Nothing if none does. */
export async function findCheckedOutRevision(
  context: Context,
  detail: RequestDetail,
): Promise<CheckedOutRevision | undefined> {
  const { repository } = context;
  if (!repository || repository.bare) return undefined;
  const current = await currentBranch(context);
  const branches = await Promise.all(
    branchStatesFor(context, detail).map((one) => correctForReset(repository, detail, one)),
  );
  const own = branches.find(({ branch }) => branch === current);

  // Pushed commits keep their ids, so HEAD itself shows which of those revisions it has.
  const heads = await existingObjects(
    repository,
    detail.revisions.flatMap(({ head }) => head ?? []),
  );
  for (const { number, head } of detail.revisions.toReversed()) {
    if (typeof own?.revision === 'number' && own.revision >= number) break;
    if (head && heads.includes(head) && (await contains(repository, 'HEAD', head)))
      return { ...own, branch: current, revision: number, seen: own?.seen ?? 0, tip: own?.tip ?? head };
  }
  const inferred =
    own?.revision === undefined ? (await findRevisionsByPatchId(repository, detail, 'HEAD')).at(-1) : undefined;
  if (inferred !== undefined) return { tip: undefined, seen: 0, ...own, branch: current, revision: inferred };

  if (own) return own;

  const newest = ({ revision, seen }: CheckedOutRevision): number => Math.max(Number(revision) || 0, seen);
  const others: CheckedOutRevision[] = [];
  for (const one of branches.filter(({ revision }) => revision !== 'suggestion')) {
    const revision = one.revision ?? (await findRevisionsByPatchId(repository, detail, HEADS + one.branch)).at(-1);
    others.push({ ...one, revision });
  }
  if (detail.revision > 1 && !others.some((one) => newest(one) === detail.revision)) {
    const saved = branches.flatMap(({ branch }) => branch ?? []);
    for (const one of await findBranchesWithRevisions(repository, detail, saved))
      others.push({ ...one, tip: undefined, seen: 0 });
  }
  return others.sort((a, b) => newest(b) - newest(a))[0];
}

/** A branch's note, corrected if the branch has been reset to an earlier revision since. */
async function correctForReset(
  repository: WorkingRepository,
  detail: RequestDetail,
  saved: BranchRequestState,
): Promise<CheckedOutRevision> {
  const { branch, tip, revision } = saved;
  if (typeof revision !== 'number' || revision === 1) return saved;
  const head = await resolveCommit(repository, HEADS + branch);
  if (!head || head === tip) return saved;
  const pushed = detail.revisions.findLast((one) => one.head === head);
  const held = pushed ? [pushed.number] : await findRevisionsByPatchId(repository, detail, head);
  const earlier = held.at(-1);
  if (earlier === undefined || earlier >= revision) return saved;
  // Commits on top of the noted tip are unsent work, even if an earlier revision had them.
  if (tip && (await existingObjects(repository, [tip])).length > 0 && (await contains(repository, head, tip)))
    return saved;
  return { ...saved, revision: earlier, reviews: undefined, resetFrom: revision };
}

/** The numbers of the revisions whose patches a branch has, such as one made with `git am`. */
async function findRevisionsByPatchId(
  repository: WorkingRepository,
  detail: RequestDetail,
  ref: string,
): Promise<number[]> {
  const [tip, target] = await Promise.all([
    resolveCommit(repository, ref),
    findTargetTip(repository, { branch: detail.target, tip: detail.targetTip }),
  ]);
  if (!tip || !target || tip === target) return [];
  return revisionsWithPatchIds(detail, new Set(await patchIdsBetween(repository, target, tip))).map(
    ({ number }) => number,
  );
}

/** Refuses to `verb` a revision that is newer than the one checked out. */
export function refuseUnseenRevision(
  checkedOut: CheckedOutRevision | undefined,
  detail: RequestDetail,
  action: 'merge' | 'accept' | 'review',
): void {
  const { name, revision: current } = detail;
  if (!checkedOut || checkedOut.revision === current || (action !== 'review' && checkedOut.seen === current)) return;
  if (current === 1 && checkedOut.revision === undefined) return;
  const where = checkedOut.branch === undefined ? 'HEAD' : `'${checkedOut.branch}'`;
  const checkOut = `get revision ${current} with 'git pr checkout ${name}'`;
  if (typeof checkedOut.revision !== 'number') {
    throw new Failure(
      checkedOut.revision === 'suggestion'
        ? `${where} has a suggestion, not a revision of ${name}`
        : `cannot tell which of the ${current} revisions of ${name} is on ${where}`,
      `${checkOut}, or name the one that you have read with '--rev <n>'`,
    );
  }
  throw new Failure(
    `${where} has revision ${checkedOut.revision} of ${name}, but revision ${current} has arrived since`,
    `see what changed with 'git pr diff ${name} --from ${checkedOut.revision}'`,
    action === 'review'
      ? `send your review of revision ${checkedOut.revision} with 'git pr review --rev ${checkedOut.revision}'; its remarks stay open where the code is unchanged`
      : `then ${checkOut}, or ${action} it as it is with '--rev ${current}'`,
  );
}

/** Refuses to replace somebody else's revision with a branch that was made without it. */
export function refuseOverwritingRevision(checkedOut: CheckedOutRevision | undefined, detail: RequestDetail): void {
  const { name, revision: current, viewer } = detail;
  if (typeof checkedOut?.revision !== 'number' || checkedOut.seen === current || viewer === undefined) return;
  const othersRevision = detail.revisions
    .slice(checkedOut.resetFrom ?? checkedOut.revision)
    .findLast(({ by }) => by.id !== viewer);
  if (!othersRevision) return;
  throw new Failure(
    `this branch has revision ${checkedOut.revision} of ${name}, but ${shownName(othersRevision.by)} has sent revision ${othersRevision.number} since`,
    `see what changed with 'git pr diff ${name} --from ${checkedOut.revision}'`,
    `get it with 'git pr checkout ${name} --branch <name>', or replace it with '--rev ${current}'`,
  );
}

/** What a merge would leave out, or bring in, that the person may not expect from their branch. */
export async function warningsBeforeMerge(
  context: Context,
  checkedOut: CheckedOutRevision | undefined,
  detail: RequestDetail,
): Promise<string[]> {
  const warnings: string[] = [];
  const unread = checkedOut?.revision === detail.revision ? detail.reviews - (checkedOut.reviews ?? detail.reviews) : 0;
  if (unread > 0)
    warnings.push(`the merge includes ${formatCount(unread, 'review')} that '${checkedOut?.branch}' does not have`);
  const remembered = branchStatesFor(context, detail).filter(({ branch }) => branch !== checkedOut?.branch);
  for (const one of checkedOut ? [checkedOut, ...remembered] : remembered) {
    const subjects = await unsentCommitSubjects(context, one, detail);
    if (subjects.length === 0) continue;
    const what = formatCount(subjects.length, 'unsent commit');
    warnings.push(
      `the merge leaves out ${what} on '${one.branch ?? 'HEAD'}': ${listFirstFew(subjects.map((s) => `'${s}'`))}`,
    );
  }
  return warnings;
}

/** The subjects of a branch's commits that neither the request nor its target has. */
async function unsentCommitSubjects(
  { repository }: Context,
  { branch, tip }: CheckedOutRevision,
  detail: RequestDetail,
): Promise<string[]> {
  const head = repository && (await resolveCommit(repository, branch === undefined ? 'HEAD' : HEADS + branch));
  if (!repository || !head || head === tip) return [];
  const target = await findTargetTip(repository, { branch: detail.target, tip: detail.targetTip });
  const [sent] = await existingObjects(repository, tip ? [tip] : []);
  if (!target && !sent) return [];
  const commits = await listCommits([head, ...[target, sent].flatMap((oid) => (oid ? `^${oid}` : []))]);
  // After a rebase or an amendment, only the changes tell which commits are new.
  const rewritten =
    sent && !(await contains(repository, head, sent)) ? new Set(await listRewritten(sent, head)) : undefined;
  const known = new Set(
    detail.revisions.flatMap(({ patches }) =>
      patches.map((one) => `${one.email} ${Date.parse(one.date)} ${one.subject}`),
    ),
  );
  return commits.flatMap(({ oid, text }) => {
    const { subject } = partsOf(text);
    const key = `${decodeBytes(text.email)} ${Number.parseInt(text.date, 10) * 1000} ${subject}`;
    return (rewritten ? rewritten.has(oid) : !known.has(key)) ? subject : [];
  });
}
