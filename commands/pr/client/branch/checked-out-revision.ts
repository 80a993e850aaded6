import { Failure } from '../../../../shared/errors/failure.ts';
import { containsCommit } from '../../../../shared/git/objects/history-queries.ts';
import { existingObjects } from '../../../../shared/git/objects/object-store.ts';
import { patchIdsBetween } from '../../../../shared/git/patches/patch-id.ts';
import { resolveCommit, type WorkingRepository } from '../../../../shared/git/worktree/working-repository.ts';
import type { CommandContext } from '../../../../shared/hub/command-context.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { displayNameOf } from '../../../../shared/requests/person-names.ts';
import type { RequestDetail } from '../../operations/results.ts';
import { findRequestTargetTip } from '../working-repository.ts';
import { type BranchRequestState, branchStatesFor, currentBranch } from './branch-state.ts';
import { findBranchesWithRevisions, revisionsWithPatchIds } from './match-by-content.ts';

// Finds out which revision of a request the user has checked out, and so has presumably read.

/** The local branch that has a request, and which revision of it. */
export interface CheckedOutRevision extends Omit<BranchRequestState, 'branch'> {
  /** Undefined on a detached HEAD. */
  readonly branch: string | undefined;
  /** The later revision that the branch had before it was reset to this one. */
  readonly resetFrom?: number;
}

/**
 * Finds the revision that the user has checked out: on the current branch if that belongs to the request, or else on
 * the local branch with the newest revision. Returns undefined if no branch has the request.
 */
export async function findCheckedOutRevision(
  context: CommandContext,
  detail: RequestDetail,
): Promise<CheckedOutRevision | undefined> {
  const { repository } = context;
  if (!repository || repository.bare) return undefined;
  const branch = await currentBranch(context);
  const linked = await Promise.all(
    branchStatesFor(context, detail).map((state) => correctForReset(repository, detail, state)),
  );
  const saved = linked.find((state) => state.branch === branch);
  return (await findOnHead(repository, detail, branch, saved)) ?? findOnOtherBranches(repository, detail, linked);
}

/** Finds the revision at HEAD, from the commits themselves and from the saved state of the current branch. */
async function findOnHead(
  repository: WorkingRepository,
  detail: RequestDetail,
  branch: string | undefined,
  saved: CheckedOutRevision | undefined,
): Promise<CheckedOutRevision | undefined> {
  // Pushed commits keep their ids, so HEAD itself shows which of the pushed revisions it contains.
  const pushedHeads = detail.revisions.map(({ head }) => head).filter((head) => head !== null);
  const localHeads = await existingObjects(repository, pushedHeads);
  for (const { number, head } of detail.revisions.toReversed()) {
    if (typeof saved?.revision === 'number' && saved.revision >= number) break;
    if (head && localHeads.includes(head) && (await containsCommit(repository, 'HEAD', head)))
      return { ...saved, branch, revision: number, seen: saved?.seen ?? 0, tip: saved?.tip ?? head };
  }
  if (saved?.revision !== undefined) return saved;
  const revision = (await findRevisionsByPatchId(repository, detail, 'HEAD')).at(-1);
  return revision === undefined ? saved : { tip: undefined, seen: 0, ...saved, branch, revision };
}

/** Finds the branch with the newest revision. Unlinked branches are searched only if no linked one is up to date. */
async function findOnOtherBranches(
  repository: WorkingRepository,
  detail: RequestDetail,
  linked: readonly CheckedOutRevision[],
): Promise<CheckedOutRevision | undefined> {
  const newestKnown = ({ revision, seen }: CheckedOutRevision): number => Math.max(Number(revision) || 0, seen);
  const candidates: CheckedOutRevision[] = [];
  for (const state of linked.filter(({ revision }) => revision !== 'suggestion')) {
    const revision = state.revision ?? (await findRevisionsByPatchId(repository, detail, HEADS + state.branch)).at(-1);
    candidates.push({ ...state, revision });
  }
  if (detail.revision > 1 && !candidates.some((state) => newestKnown(state) === detail.revision)) {
    const linkedNames = linked.map(({ branch }) => branch).filter((branch) => branch !== undefined);
    for (const match of await findBranchesWithRevisions(repository, detail, linkedNames))
      candidates.push({ ...match, tip: undefined, seen: 0 });
  }
  return candidates.sort((a, b) => newestKnown(b) - newestKnown(a))[0];
}

/** Returns a branch's saved state, corrected if the branch has since been reset to an earlier revision. */
async function correctForReset(
  repository: WorkingRepository,
  detail: RequestDetail,
  saved: BranchRequestState,
): Promise<CheckedOutRevision> {
  const { branch, tip, revision } = saved;
  if (typeof revision !== 'number' || revision === 1) return saved;
  const head = await resolveCommit(repository, HEADS + branch);
  if (!head || head === tip) return saved;
  const pushed = detail.revisions.findLast((series) => series.head === head);
  const numbers = pushed ? [pushed.number] : await findRevisionsByPatchId(repository, detail, head);
  const earlier = numbers.at(-1);
  if (earlier === undefined || earlier >= revision) return saved;
  // Commits on top of the saved tip are unsent work, even if an earlier revision had the same patches.
  if (tip && (await existingObjects(repository, [tip])).length > 0 && (await containsCommit(repository, head, tip)))
    return saved;
  return { ...saved, revision: earlier, reviews: undefined, resetFrom: revision };
}

/** Returns the numbers of the revisions whose patches a ref contains, such as a branch made with `git am`. */
async function findRevisionsByPatchId(
  repository: WorkingRepository,
  detail: RequestDetail,
  ref: string,
): Promise<number[]> {
  const [tip, target] = await Promise.all([resolveCommit(repository, ref), findRequestTargetTip(repository, detail)]);
  if (!tip || !target || tip === target) return [];
  return revisionsWithPatchIds(detail, new Set(await patchIdsBetween(repository, target, tip))).map(
    ({ number }) => number,
  );
}

/** Throws if the request's current revision is newer than the one that the user has checked out. */
export function refuseUnseenRevision(
  checkedOut: CheckedOutRevision | undefined,
  detail: RequestDetail,
  action: 'merge' | 'accept' | 'approve' | 'request changes to' | 'review',
): void {
  const { name, revision: current } = detail;
  if (!checkedOut || checkedOut.revision === current || (action !== 'review' && checkedOut.seen === current)) return;
  if (current === 1 && checkedOut.revision === undefined) return;
  const where = checkedOut.branch === undefined ? 'HEAD' : `'${checkedOut.branch}'`;
  const checkOutHint = `get revision ${current} with 'git pr checkout ${name}'`;
  if (typeof checkedOut.revision !== 'number') {
    throw new Failure(
      checkedOut.revision === 'suggestion'
        ? `${where} has a suggestion, not a revision of ${name}`
        : `cannot tell which of the ${current} revisions of ${name} is on ${where}`,
      `${checkOutHint}, or name the one that you have read with '--rev <n>'`,
    );
  }
  throw new Failure(
    `${where} has revision ${checkedOut.revision} of ${name}, but revision ${current} has arrived since`,
    `see what changed with 'git pr diff ${name} --from ${checkedOut.revision}'`,
    action === 'review'
      ? `send your review of revision ${checkedOut.revision} with 'git pr review --rev ${checkedOut.revision}'; its remarks stay open where the code is unchanged`
      : `then ${checkOutHint}, or ${action} it as it is with '--rev ${current}'`,
  );
}

/** Throws if sending the branch would replace a revision by somebody else that the branch was made without. */
export function refuseOverwritingRevision(checkedOut: CheckedOutRevision | undefined, detail: RequestDetail): void {
  const { name, revision: current, viewer } = detail;
  if (typeof checkedOut?.revision !== 'number' || checkedOut.seen === current || viewer === undefined) return;
  const othersRevision = detail.revisions
    .slice(checkedOut.resetFrom ?? checkedOut.revision)
    .findLast(({ by }) => by.id !== viewer);
  if (!othersRevision) return;
  throw new Failure(
    `this branch has revision ${checkedOut.revision} of ${name}, but ${displayNameOf(othersRevision.by)} has sent revision ${othersRevision.number} since`,
    `see what changed with 'git pr diff ${name} --from ${checkedOut.revision}'`,
    `get it with 'git pr checkout ${name} --branch <name>', or replace it with '--rev ${current}'`,
  );
}
