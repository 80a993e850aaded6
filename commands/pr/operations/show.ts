import { readBlobs } from '../../../shared/git/bytes.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import { fold, seriesOf, warningsAbout } from '../../../shared/requests/fold.ts';
import { withNames } from '../../../shared/requests/people.ts';
import { landOn } from '../series/restore-commits.ts';
import { findWarnings } from '../series/warnings.ts';
import type { Params } from './calls.ts';
import { branchTip, type Found, revisionOf } from './find.ts';
import { findSettled } from './record.ts';
import { remarksIn } from './remarks.ts';
import type { Detail } from './results.ts';
import { inScratch, namerOf, type Session } from './session.ts';
import { happeningOf, seriesView, summaryOf } from './views.ts';

type Verdict = Pick<Detail, 'applies' | 'conflict' | 'remarks' | 'outdatedRemarks'> & {
  /** About the current revision. */
  readonly warnings?: string[];
};

const NO_VERDICT: Verdict = { applies: null, conflict: null, remarks: [], outdatedRemarks: [] };

/** A card is replaced when its request changes, which drops its verdict. */
const verdicts = new WeakMap<Found['card'], { readonly tip: Oid | undefined; readonly verdict: Verdict }>();

export async function show(session: Session, params: Params<'show'>): Promise<Detail> {
  const found = await findSettled(session.desk, params.request);
  const { catalog } = found;
  const name = await namerOf(session.desk, catalog);
  const request =
    fold(
      found.request.id,
      found.request.timeline.map((event) => withNames(event, name)),
    ) ?? found.request;
  const wordings = new Map(
    (params.brief ? [] : request.comments).map(({ event, edits }) => [
      event.id,
      [event, ...edits].map(({ commit }) => commit),
    ]),
  );
  const commits = [request.description, ...[...wordings.values()].flat()];
  const [tip, blobs] = await Promise.all([
    branchTip(catalog, request.target),
    readBlobs(
      catalog.hub,
      commits.map((commit) => `${commit}:text`),
    ),
  ]);
  const texts = new Map(commits.map((commit, index) => [commit, blobs[index]?.toString() ?? '']));
  const textOf = (commit: Oid): string => texts.get(commit) ?? '';
  const { warnings, ...verdict } = params.brief
    ? NO_VERDICT
    : await verdictOn(session, found, request.status === 'open' ? tip : undefined);
  return {
    ...summaryOf(session.desk, found),
    author: request.author,
    description: textOf(request.description),
    targetTip: tip ?? null,
    ...verdict,
    viewer: session.actor.person.id,
    allowed: request.allowed,
    revisions: request.revisions.map((revision, index) => ({
      ...seriesView(revision.event, index + 1, seriesOf(revision), revision.trailers?.trailers),
      warnings: (revision === request.revisions.at(-1) && warnings) || warningsAbout(revision),
    })),
    suggestions: request.suggestions.map((event, index) => seriesView(event, index + 1, event.patches)),
    timeline: request.timeline.map((event) => happeningOf(request, event, wordings.get(event.id)?.map(textOf))),
  };
}

async function verdictOn(session: Session, found: Found, tip: Oid | undefined): Promise<Verdict> {
  const known = verdicts.get(found.card);
  if (known && known.tip === tip) return known.verdict;
  const { hub } = found.catalog;
  const revision = revisionOf(found);
  const verdict = await inScratch(session, hub, async (scratch): Promise<Verdict> => {
    const applied = tip === undefined ? undefined : await landOn(scratch, hub, revision, { tip, message: 'trial\n' });
    const conflict = applied?.applies === false ? applied.reason : null;
    const { open, outdated } = await remarksIn(scratch, found);
    const warnings = await findWarnings(scratch, hub, revision);
    return { applies: applied?.applies ?? null, conflict, remarks: open, outdatedRemarks: outdated, warnings };
  });
  verdicts.set(found.card, { tip, verdict });
  return verdict;
}
