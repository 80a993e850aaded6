import { Failure } from '../../../../shared/errors/failure.ts';
import { squash } from '../../../../shared/git/am.ts';
import { readBlobs } from '../../../../shared/git/bytes.ts';
import { copyObjects } from '../../../../shared/git/objects.ts';
import { type Oid, shortOid } from '../../../../shared/git/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/scratch.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { mboxBlobs } from '../../../../shared/requests/contents.ts';
import { seriesOf } from '../../../../shared/requests/fold.ts';
import { landOn } from '../../series/restore-commits.ts';
import { commitsToSquash, type SquashedCommit, squashMessage } from '../../series/squash-message.ts';
import { findWarnings } from '../../series/warnings.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { findRemarksIn, openRemarksFailure } from '../remarks.ts';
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
import { toOverview } from '../views.ts';

const MAX_ATTEMPTS = 5;

class TargetMoved extends Failure {}

export async function mergeRequest(context: OperationContext, params: CallParams<'merge'>): Promise<ChangeOutcome> {
  const loaded = await findRequestToChange(context, params.request);
  requirePermission(context, loaded, 'merge');
  for (let attempt = 1; ; attempt++) {
    try {
      return await attemptMerge(context, loaded, params);
    } catch (error) {
      if (!(error instanceof TargetMoved) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/** The commits are made aside. The branch and the log then move together, unless either has moved meanwhile. */
async function attemptMerge(
  context: OperationContext,
  original: LoadedRequest,
  params: CallParams<'merge'>,
): Promise<ChangeOutcome> {
  const { name, requestIndex, request } = original;
  const { hub } = requestIndex;
  requireMergeable(await reloadRequest(original), original, params);
  const tip = await branchTip(requestIndex, request.target);
  if (tip === undefined) {
    throw new Failure(
      `'${hub.name}' has no branch '${request.target}' to merge into`,
      `apply it where the code is, with 'pr print ${name} | git am -3', then run 'pr accept ${name}'`,
    );
  }
  const { commit, warnings } = await withScratch(context, hub, async (scratch) => {
    const made = await buildMergeCommits(context, scratch, original, tip, params);
    if (!params.dryRun && made.commit !== tip) await copyObjects(hub, scratch, [made.commit]);
    return { ...made, warnings: [...(await findWarnings(scratch, hub, getRevision(original))), ...made.warnings] };
  });

  const what = `revision ${request.revisions.length} of ${name} into ${request.target}`;
  const titled = params.squash && commit !== tip ? ` as '${request.title}'` : '';
  if (params.dryRun)
    return {
      request: toOverview(context, original),
      outcome: 'would-merge',
      message: `would merge ${what}${titled}`,
      warnings,
    };
  return recordChange(context, original, async (loaded) => {
    requireMergeable(loaded, original, params);
    if ((await branchTip(requestIndex, request.target)) !== tip)
      throw new TargetMoved(`${request.target} keeps moving`, 'try again');
    const revision = getRevision(loaded).event.id;
    return {
      drafts: [
        {
          body: {
            kind: 'status',
            status: 'accepted',
            how: commit === tip ? 'landed' : 'merged',
            revision,
            tip: commit,
          },
        },
      ],
      updates: commit === tip ? [] : [{ ref: HEADS + request.target, from: tip, to: commit }],
      outcome: 'merged',
      message:
        commit === tip
          ? `accepted ${name}: ${request.target} has its changes already`
          : `merged ${what} (${shortOid(tip)}..${shortOid(commit)})${titled}`,
      commit,
      warnings,
    };
  });
}

function requireMergeable(loaded: LoadedRequest, original: LoadedRequest, params: CallParams<'merge'>): void {
  const { name, request } = loaded;
  if (request.merged) throw new Failure(`${name} is on ${request.target} already`);
  if (request.status === 'closed') throw new Failure(`${name} is closed`, `'pr reopen ${name}' opens it again`);
  requireCurrentRevision(loaded, params.revision);
  // A late review of an earlier revision counts too, since it may bring remarks.
  if (loaded.request.revisions.flatMap(mboxBlobs).join() !== original.request.revisions.flatMap(mboxBlobs).join())
    throw new Failure(`${name} got new patches during the merge, so nothing was merged`, `look at 'pr show ${name}'`);
}

async function buildMergeCommits(
  context: OperationContext,
  scratch: ScratchRepository,
  loaded: LoadedRequest,
  tip: Oid,
  params: CallParams<'merge'>,
): Promise<{ commit: Oid; warnings: string[] }> {
  const { name, requestIndex, request } = loaded;
  const revision = getRevision(loaded);
  const remarks = params.force ? [] : (await findRemarksIn(scratch, loaded)).open;
  if (remarks.length > 0) throw openRemarksFailure(name, remarks);
  const { committer = context.ident } = params;
  const applied = await landOn(scratch, requestIndex.hub, revision, {
    tip,
    committer,
    message: `Merge ${name}: ${request.title}\n`,
  });
  if (!applied.applies) {
    throw new Failure(
      `${name} does not apply to ${request.target}, so nothing changed: ${applied.reason}`,
      `it needs a rebase, sent with 'pr add ${name}'`,
    );
  }
  if (!params.squash || applied.tip === tip) {
    const why = `the commits that were pushed, or their reviews, build on history that ${request.target} no longer has`;
    return { commit: applied.tip, warnings: applied.asPatches ? [`${why}, so their patches stand in for them`] : [] };
  }

  const patches = seriesOf(revision);
  const first = patches.find(({ reviewer }) => !reviewer);
  const { author, email, date } = first ?? patches[0] ?? { author: committer.name, email: committer.email };
  const [description] = await readBlobs(requestIndex.hub, [`${request.description}:text`]);
  const all = await commitsToSquash(scratch, tip, applied.tip);
  const isReview = (commit: SquashedCommit): boolean =>
    patches.some((patch) => patch.reviewer && patch.email === commit.email && patch.subject === commit.subject);
  // What somebody said of one patch does not hold for all of them as one.
  const [offered = [], ...elsewhere] = revision.trailers?.trailers ?? [];
  const unanimous = offered.filter((line) => elsewhere.every((lines) => lines.includes(line)));
  const { message, warnings } = squashMessage({
    title: request.title,
    description: description?.toString() ?? '',
    email,
    commits: all.filter((commit) => !isReview(commit)),
    reviews: all.filter(isReview),
    offered: unanimous,
  });
  const whole = { parent: tip, tip: applied.tip, message };
  return { commit: await squash(scratch, whole, { name: author, email, date }, committer), warnings };
}
