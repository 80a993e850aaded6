import { readBlobs } from '../../../../shared/git/bytes.ts';
import type { Oid } from '../../../../shared/git/refs.ts';
import { fold, seriesOf, warningsAbout } from '../../../../shared/requests/fold.ts';
import { withNames } from '../../../../shared/requests/people.ts';
import { landOn } from '../../series/restore-commits.ts';
import { findWarnings } from '../../series/warnings.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { findRemarksIn } from '../remarks.ts';
import type { RequestDetail } from '../results.ts';
import { getRevision, type LoadedRequest } from '../store/find-request.ts';
import { findAfterAcceptingLanded } from '../store/record-change.ts';
import { branchTip, loadNamer } from '../store/repositories.ts';
import { withScratch } from '../store/scratch.ts';
import { toOverview, toSeriesView, toTimelineEvent } from '../views.ts';

type RequestAnalysis = Pick<RequestDetail, 'applies' | 'conflict' | 'remarks' | 'outdatedRemarks'> & {
  /** About the current revision. */
  readonly warnings?: string[];
};

const NO_ANALYSIS: RequestAnalysis = { applies: null, conflict: null, remarks: [], outdatedRemarks: [] };

/** A entry is replaced when its request changes, which drops its verdict. */
const analysisCache = new WeakMap<
  LoadedRequest['entry'],
  { readonly tip: Oid | undefined; readonly verdict: RequestAnalysis }
>();

export async function showRequest(context: OperationContext, params: CallParams<'show'>): Promise<RequestDetail> {
  const loaded = await findAfterAcceptingLanded(context, params.request);
  const { requestIndex } = loaded;
  const namer = await loadNamer(context, requestIndex);
  const request =
    fold(
      loaded.request.id,
      loaded.request.timeline.map((event) => withNames(event, namer)),
    ) ?? loaded.request;
  const commentVersions = new Map(
    (params.brief ? [] : request.comments).map(({ event, edits }) => [
      event.id,
      [event, ...edits].map(({ commit }) => commit),
    ]),
  );
  const commits = [request.description, ...[...commentVersions.values()].flat()];
  const [tip, blobs] = await Promise.all([
    branchTip(requestIndex, request.target),
    readBlobs(
      requestIndex.hub,
      commits.map((commit) => `${commit}:text`),
    ),
  ]);
  const texts = new Map(commits.map((commit, index) => [commit, blobs[index]?.toString() ?? '']));
  const textOf = (commit: Oid): string => texts.get(commit) ?? '';
  const { warnings, ...verdict } = params.brief
    ? NO_ANALYSIS
    : await analyzeRequest(context, loaded, request.status === 'open' ? tip : undefined);
  return {
    ...toOverview(context, loaded),
    author: request.author,
    description: textOf(request.description),
    targetTip: tip ?? null,
    ...verdict,
    viewer: context.actor.person.id,
    allowed: request.allowed,
    revisions: request.revisions.map((revision, index) => ({
      ...toSeriesView(revision.event, index + 1, seriesOf(revision), revision.trailers?.trailers),
      warnings: (revision === request.revisions.at(-1) && warnings) || warningsAbout(revision),
    })),
    suggestions: request.suggestions.map((event, index) => toSeriesView(event, index + 1, event.patches)),
    timeline: request.timeline.map((event) =>
      toTimelineEvent(request, event, commentVersions.get(event.id)?.map(textOf)),
    ),
  };
}

async function analyzeRequest(
  context: OperationContext,
  loaded: LoadedRequest,
  tip: Oid | undefined,
): Promise<RequestAnalysis> {
  const known = analysisCache.get(loaded.entry);
  if (known && known.tip === tip) return known.verdict;
  const { hub } = loaded.requestIndex;
  const revision = getRevision(loaded);
  const verdict = await withScratch(context, hub, async (scratch): Promise<RequestAnalysis> => {
    const applied = tip === undefined ? undefined : await landOn(scratch, hub, revision, { tip, message: 'trial\n' });
    const conflict = applied?.applies === false ? applied.reason : null;
    const { open, outdated } = await findRemarksIn(scratch, loaded);
    const warnings = await findWarnings(scratch, hub, revision);
    return { applies: applied?.applies ?? null, conflict, remarks: open, outdatedRemarks: outdated, warnings };
  });
  analysisCache.set(loaded.entry, { tip, verdict });
  return verdict;
}
