import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { copyObjects } from '../../../../shared/git/objects/object-store.ts';
import { shortOid } from '../../../../shared/git/refs/refs.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { mboxBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { findRevisionWarnings } from '../../series/checks/revision-warnings.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { findRemarksIn, openRemarksFailure } from '../load-remarks.ts';
import type { ChangeOutcome } from '../results.ts';
import {
  getRevision,
  type LoadedRequest,
  reloadRequest,
  requireCurrentRevision,
  requirePermission,
} from '../store/find-request.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';
import { branchTip } from '../store/repositories.ts';
import { withScratch } from '../store/scratch.ts';
import { toOverview } from '../to-results.ts';
import { buildMergeCommits } from './merge-commits.ts';
import { enforceRules, type RuleFindings, reviewedByTrailers } from './merge-rules.ts';

const MAX_ATTEMPTS = 5;

/** The target branch or the approvals have changed during a merge, which can then be tried again. */
class ChangedDuringMerge extends Failure {}

/** Applies a request's current revision and its reviews to the target branch, and marks the request as accepted. */
export async function mergeRequest(context: OperationContext, params: CallParams<'merge'>): Promise<ChangeOutcome> {
  if (params.squash && params.fold) throw new UsageError("give either '--squash' or '--fold'");
  const loaded = await findRequestToChange(context, params.request);
  requirePermission(context, loaded, 'merge');
  for (let attempt = 1; ; attempt++) {
    try {
      return await attemptMerge(context, loaded, params);
    } catch (error) {
      if (!(error instanceof ChangedDuringMerge) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/**
 * Makes the commits in a scratch repository, then moves the branch and the request's log in one transaction. Throws if
 * either has changed in the meantime.
 */
async function attemptMerge(
  context: OperationContext,
  original: LoadedRequest,
  params: CallParams<'merge'>,
): Promise<ChangeOutcome> {
  const { name, requestIndex, request } = original;
  const { hub } = requestIndex;
  const latest = await reloadRequest(original);
  requireMergeable(latest, original, params);
  const findings = await enforceRules(context, latest, params.force);
  const tip = await branchTip(requestIndex, request.target);
  if (tip === undefined) {
    throw new Failure(
      `'${hub.name}' has no branch '${request.target}' to merge into`,
      `apply it where the code is, with 'pr print ${name} | git am -3', then run 'pr accept ${name}'`,
    );
  }
  const trailers = params.reviewedBy ? reviewedByTrailers(latest.request) : [];
  const method = { squash: params.squash, fold: params.fold, committer: params.committer ?? context.ident, trailers };
  const {
    commit,
    warnings,
    note = '',
    remarks,
  } = await withScratch(context, hub, async (scratch) => {
    const { open } = await findRemarksIn(scratch, latest).catch((error) => {
      // A forced merge only records the remarks, so it goes ahead if they cannot be worked out.
      if (params.force && error instanceof Failure) return { open: [] };
      throw error;
    });
    if (open.length > 0 && !params.force) throw openRemarksFailure(name, open);
    const built = await buildMergeCommits(scratch, original, tip, method);
    if (!params.dryRun && built.commit !== tip) await copyObjects(hub, scratch, [built.commit]);
    const seriesWarnings = await findRevisionWarnings(scratch, hub, getRevision(original));
    return { ...built, warnings: [...seriesWarnings, ...built.warnings], remarks: open };
  });
  if (params.reviewedBy && trailers.length === 0) warnings.push('no approval counts, so no Reviewed-by is added');
  const remarksOverridden = remarks.length > 0 ? [`it has ${formatCount(remarks.length, 'open remark')}`] : [];
  const summarize = (found: RuleFindings): { overrode: string[] | undefined; warnings: string[] } => {
    const overrode = [...found.overridden, ...remarksOverridden];
    const forced = overrode.map((reason) => `'--force' overrides this: ${reason}`);
    return {
      overrode: overrode.length > 0 ? overrode : undefined,
      warnings: [...warnings, ...found.warnings, ...forced],
    };
  };

  const hasLanded = commit === tip;
  const description = `revision ${request.revisions.length} of ${name} into ${request.target}`;
  if (params.dryRun) {
    const message = `would merge ${description}${note}`;
    return {
      request: toOverview(context, original),
      outcome: 'would-merge',
      message,
      warnings: summarize(findings).warnings,
    };
  }
  return recordChange(context, original, async (current) => {
    requireMergeable(current, original, params);
    const { overrode, warnings: allWarnings } = summarize(await enforceRules(context, current, params.force));
    if (params.reviewedBy && reviewedByTrailers(current.request).join() !== trailers.join())
      throw new ChangedDuringMerge(`the approvals of ${name} keep changing`, 'try again');
    if ((await branchTip(requestIndex, request.target)) !== tip)
      throw new ChangedDuringMerge(`${request.target} keeps moving`, 'try again');
    const revision = getRevision(current).event.id;
    const how = hasLanded ? 'landed' : 'merged';
    return {
      drafts: [{ body: { kind: 'status', status: 'accepted', how, revision, tip: commit, overrode } }],
      updates: hasLanded ? [] : [{ ref: HEADS + request.target, from: tip, to: commit }],
      outcome: 'merged',
      message: hasLanded
        ? `accepted ${name}: ${request.target} has its changes already`
        : `merged ${description} (${shortOid(tip)}..${shortOid(commit)})${note}`,
      commit,
      warnings: allWarnings,
    };
  });
}

/** Throws if a request is merged or closed, or has received patches since `original` was read. */
function requireMergeable(loaded: LoadedRequest, original: LoadedRequest, params: CallParams<'merge'>): void {
  const { name, request } = loaded;
  if (request.merged) throw new Failure(`${name} is on ${request.target} already`);
  if (request.status === 'closed') throw new Failure(`${name} is closed`, `'pr reopen ${name}' opens it again`);
  requireCurrentRevision(loaded, params.revision);
  if (request.target !== original.request.target)
    throw new Failure(
      `${name} got another target during the merge, so nothing was merged`,
      `look at 'pr show ${name}'`,
    );
  // A new review of an earlier revision counts too, since it may add remarks.
  if (
    loaded.request.revisions.flatMap(mboxBlobNames).join() !== original.request.revisions.flatMap(mboxBlobNames).join()
  )
    throw new Failure(`${name} got new patches during the merge, so nothing was merged`, `look at 'pr show ${name}'`);
}
