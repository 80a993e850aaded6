import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { checksOf } from '../../../../shared/requests/checks.ts';
import { replayEvents } from '../../../../shared/requests/events/replay-events.ts';
import { reviewStateOf } from '../../../../shared/requests/index/review-state.ts';
import { withCurrentNames } from '../../../../shared/requests/person-names.ts';
import { patchesWithReviews, storedWarningsOf } from '../../../../shared/requests/request.ts';
import { findUnmetRules } from '../../../../shared/requests/rules.ts';
import { findRevisionWarnings } from '../../series/checks/revision-warnings.ts';
import { mergeRevision } from '../../series/commits/revision-to-commits.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { findRemarksIn } from '../load-remarks.ts';
import type { RequestDetail } from '../results.ts';
import { getRevision, type LoadedRequest } from '../store/find-request.ts';
import { findAfterAcceptingLanded } from '../store/record-change.ts';
import { branchTip, loadNamer } from '../store/repositories.ts';
import { withScratch } from '../store/scratch.ts';
import { toOverview, toSeriesView, toTimelineEvent, withNamedPeople } from '../to-results.ts';
import { analysisKeyOf } from './cached-analysis.ts';

/** What can be found out about a request only by applying its patches. */
type RequestAnalysis = Pick<RequestDetail, 'applies' | 'conflict' | 'remarks' | 'outdatedRemarks'> & {
  /** The warnings about the current revision. */
  readonly warnings?: string[];
};

const NO_ANALYSIS: RequestAnalysis = { applies: null, conflict: null, remarks: [], outdatedRemarks: [] };

/** The analysis of each request. An index entry is replaced when its request changes, which drops the analysis. */
const analysisCache = new WeakMap<
  LoadedRequest['entry'],
  { readonly tip: Oid | undefined; readonly analysis: RequestAnalysis }
>();

/** Returns all that is known about a request: its revisions, suggestions, remarks and timeline. */
export async function showRequest(context: OperationContext, params: CallParams<'show'>): Promise<RequestDetail> {
  const loaded = await findAfterAcceptingLanded(context, params.request);
  const { requestIndex } = loaded;
  const namer = await loadNamer(context, requestIndex);
  const namedEvents = loaded.request.timeline.map((event) => withCurrentNames(event, namer));
  const request = replayEvents(loaded.request.id, namedEvents) ?? loaded.request;

  const comments = params.brief ? [] : request.comments;
  // For each comment, the commits that hold its versions, oldest first.
  const commentCommits = new Map(
    comments.map(({ event, edits }) => [event.id, [event, ...edits].map(({ commit }) => commit)]),
  );
  const [tip, textOf] = await Promise.all([
    branchTip(requestIndex, request.target),
    loadTexts(requestIndex.hub, [request.description, ...[...commentCommits.values()].flat()]),
  ]);
  const { warnings: currentWarnings, ...analysis } = params.brief
    ? NO_ANALYSIS
    : await analyzeRequest(context, loaded, request.status === 'open' ? tip : undefined);
  const current = request.revisions.at(-1);
  const rules = context.rulesOf(requestIndex.hub);
  return {
    ...withNamedPeople(toOverview(context, loaded), namer),
    author: request.author,
    checks: checksOf(request).map(({ name, state, url = null, summary = null, event }) => ({
      name,
      state,
      by: event.by,
      time: new Date(event.time).toISOString(),
      url,
      summary,
    })),
    rules: { approvals: rules.approvals, checks: rules.checks },
    unmet: request.status === 'open' ? findUnmetRules(rules, reviewStateOf(request), namer) : [],
    description: textOf(request.description),
    targetTip: tip ?? null,
    ...analysis,
    viewer: context.actor.person.id,
    allowed: request.allowed,
    revisions: request.revisions.map((revision, index) => ({
      ...toSeriesView(revision.event, index + 1, patchesWithReviews(revision), revision.trailers?.trailers),
      warnings: revision === current && currentWarnings ? currentWarnings : storedWarningsOf(revision),
    })),
    suggestions: request.suggestions.map((event, index) => toSeriesView(event, index + 1, event.patches)),
    timeline: request.timeline.map((event) =>
      toTimelineEvent(request, event, commentCommits.get(event.id)?.map(textOf)),
    ),
  };
}

/** Reads the texts that these commits of a request's log hold, and returns a function that looks one up. */
async function loadTexts(hub: Hub, commits: readonly Oid[]): Promise<(commit: Oid) => string> {
  const blobs = await readBlobs(
    hub,
    commits.map((commit) => `${commit}:text`),
  );
  const texts = new Map(commits.map((commit, index) => [commit, blobs[index]?.toString() ?? '']));
  return (commit) => texts.get(commit) ?? '';
}

/** Finds a request's remarks and warnings, and tries its current revision on `tip` if that is given. */
async function analyzeRequest(
  context: OperationContext,
  loaded: LoadedRequest,
  tip: Oid | undefined,
): Promise<RequestAnalysis> {
  const cached = analysisCache.get(loaded.entry);
  if (cached && cached.tip === tip) return cached.analysis;
  const { hub } = loaded.requestIndex;
  const revision = getRevision(loaded);
  const analysis = await withScratch(context, hub, async (scratch): Promise<RequestAnalysis> => {
    const applied =
      tip === undefined ? undefined : await mergeRevision(scratch, hub, revision, { tip, message: 'trial\n' });
    const conflict = applied?.applies === false ? applied.reason : null;
    const { open, outdated } = await findRemarksIn(scratch, loaded);
    const warnings = await findRevisionWarnings(scratch, hub, revision);
    return { applies: applied?.applies ?? null, conflict, remarks: open, outdatedRemarks: outdated, warnings };
  });
  analysisCache.set(loaded.entry, { tip, analysis });
  if (loaded.request.status === 'open') {
    const found = { tip: tip ?? null, applies: analysis.applies, openRemarks: analysis.remarks.length };
    loaded.requestIndex.cacheAnalysis(loaded.entry, { key: analysisKeyOf(loaded.entry), ...found });
  }
  return analysis;
}
