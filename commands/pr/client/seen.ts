import { Failure } from '../../../shared/errors/failure.ts';
import { decodeBytes, partsOf } from '../../../shared/git/commit-text.ts';
import { listCommits, listRewritten } from '../../../shared/git/format-patch.ts';
import { contains, existingObjects } from '../../../shared/git/objects.ts';
import { patchIdsBetween } from '../../../shared/git/patch-id.ts';
import { resolveCommit, type WorkingRepository } from '../../../shared/git/working.ts';
import type { Context } from '../../../shared/hub/context.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { shownName } from '../../../shared/requests/people.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import type { Detail } from '../operations/results.ts';
import { branchesOf, currentBranch, type RequestBranch } from './branch.ts';
import { branchesWithRevisions, revisionsWith } from './held.ts';
import { localTip } from './local.ts';

// How what a person has checked out compares with the request as it is now.

export interface CheckedOut extends Omit<RequestBranch, 'branch'> {
  /** Missing on a detached HEAD. */
  readonly branch: string | undefined;
  /** The later revision that the branch had before it was reset to this one. */
  readonly resetFrom?: number;
}

/** The current branch if it belongs to the request, else the branch with its newest revision. Nothing if none does. */
export async function checkedOut(context: Context, detail: Detail): Promise<CheckedOut | undefined> {
  const { repository } = context;
  if (!repository || repository.bare) return undefined;
  const current = await currentBranch(context);
  const branches = await Promise.all(branchesOf(context, detail).map((one) => afterReset(repository, detail, one)));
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
    own?.revision === undefined ? (await revisionsByPatches(repository, detail, 'HEAD')).at(-1) : undefined;
  if (inferred !== undefined) return { tip: undefined, seen: 0, ...own, branch: current, revision: inferred };

  if (own) return own;

  const newest = ({ revision, seen }: CheckedOut): number => Math.max(Number(revision) || 0, seen);
  const others: CheckedOut[] = [];
  for (const one of branches.filter(({ revision }) => revision !== 'suggestion')) {
    const revision = one.revision ?? (await revisionsByPatches(repository, detail, HEADS + one.branch)).at(-1);
    others.push({ ...one, revision });
  }
  if (detail.revision > 1 && !others.some((one) => newest(one) === detail.revision)) {
    const noted = branches.flatMap(({ branch }) => branch ?? []);
    for (const one of await branchesWithRevisions(repository, detail, noted))
      others.push({ ...one, tip: undefined, seen: 0 });
  }
  return others.sort((a, b) => newest(b) - newest(a))[0];
}

/** A branch's note, corrected if the branch has been reset to an earlier revision since. */
async function afterReset(repository: WorkingRepository, detail: Detail, noted: RequestBranch): Promise<CheckedOut> {
  const { branch, tip, revision } = noted;
  if (typeof revision !== 'number' || revision === 1) return noted;
  const head = await resolveCommit(repository, HEADS + branch);
  if (!head || head === tip) return noted;
  const pushed = detail.revisions.findLast((one) => one.head === head);
  const held = pushed ? [pushed.number] : await revisionsByPatches(repository, detail, head);
  const earlier = held.at(-1);
  if (earlier === undefined || earlier >= revision) return noted;
  // Commits on top of the noted tip are unsent work, even if an earlier revision had them.
  if (tip && (await existingObjects(repository, [tip])).length > 0 && (await contains(repository, head, tip)))
    return noted;
  return { ...noted, revision: earlier, reviews: undefined, resetFrom: revision };
}

/** The numbers of the revisions whose patches a branch has, such as one made with `git am`. */
async function revisionsByPatches(repository: WorkingRepository, detail: Detail, ref: string): Promise<number[]> {
  const [tip, target] = await Promise.all([
    resolveCommit(repository, ref),
    localTip(repository, { branch: detail.target, tip: detail.targetTip }),
  ]);
  if (!tip || !target || tip === target) return [];
  return revisionsWith(detail, new Set(await patchIdsBetween(repository, target, tip))).map(({ number }) => number);
}

/** Refuses to `verb` a revision that is newer than the one checked out. */
export function refuseUnseen(local: CheckedOut | undefined, detail: Detail, verb: 'merge' | 'accept' | 'review'): void {
  const { name, revision: current } = detail;
  if (!local || local.revision === current || (verb !== 'review' && local.seen === current)) return;
  if (current === 1 && local.revision === undefined) return;
  const where = local.branch === undefined ? 'HEAD' : `'${local.branch}'`;
  const checkOut = `get revision ${current} with 'git pr checkout ${name}'`;
  if (typeof local.revision !== 'number') {
    throw new Failure(
      local.revision === 'suggestion'
        ? `${where} has a suggestion, not a revision of ${name}`
        : `cannot tell which of the ${current} revisions of ${name} is on ${where}`,
      `${checkOut}, or name the one that you have read with '--rev <n>'`,
    );
  }
  throw new Failure(
    `${where} has revision ${local.revision} of ${name}, but revision ${current} has arrived since`,
    `see what changed with 'git pr diff ${name} --from ${local.revision}'`,
    verb === 'review'
      ? `send your review of revision ${local.revision} with 'git pr review --rev ${local.revision}'; its remarks stay open where the code is unchanged`
      : `then ${checkOut}, or ${verb} it as it is with '--rev ${current}'`,
  );
}

/** Refuses to replace somebody else's revision with a branch that was made without it. */
export function refuseOverwrite(local: CheckedOut | undefined, detail: Detail): void {
  const { name, revision: current, viewer } = detail;
  if (typeof local?.revision !== 'number' || local.seen === current || viewer === undefined) return;
  const theirs = detail.revisions.slice(local.resetFrom ?? local.revision).findLast(({ by }) => by.id !== viewer);
  if (!theirs) return;
  throw new Failure(
    `this branch has revision ${local.revision} of ${name}, but ${shownName(theirs.by)} has sent revision ${theirs.number} since`,
    `see what changed with 'git pr diff ${name} --from ${local.revision}'`,
    `get it with 'git pr checkout ${name} --branch <name>', or replace it with '--rev ${current}'`,
  );
}

/** What a merge would leave out, or bring in, that the person may not expect from their branch. */
export async function mergeWarnings(
  context: Context,
  local: CheckedOut | undefined,
  detail: Detail,
): Promise<string[]> {
  const warnings: string[] = [];
  const unread = local?.revision === detail.revision ? detail.reviews - (local.reviews ?? detail.reviews) : 0;
  if (unread > 0)
    warnings.push(`the merge includes ${formatCount(unread, 'review')} that '${local?.branch}' does not have`);
  const remembered = branchesOf(context, detail).filter(({ branch }) => branch !== local?.branch);
  for (const one of local ? [local, ...remembered] : remembered) {
    const subjects = await unsentCommits(context, one, detail);
    if (subjects.length === 0) continue;
    const what = formatCount(subjects.length, 'unsent commit');
    warnings.push(
      `the merge leaves out ${what} on '${one.branch ?? 'HEAD'}': ${listFirstFew(subjects.map((s) => `'${s}'`))}`,
    );
  }
  return warnings;
}

/** The subjects of a branch's commits that neither the request nor its target has. */
async function unsentCommits({ repository }: Context, { branch, tip }: CheckedOut, detail: Detail): Promise<string[]> {
  const head = repository && (await resolveCommit(repository, branch === undefined ? 'HEAD' : HEADS + branch));
  if (!repository || !head || head === tip) return [];
  const target = await localTip(repository, { branch: detail.target, tip: detail.targetTip });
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
