import { Failure } from '../../../../shared/errors/failure.ts';
import { areSamePatches } from '../../../../shared/requests/request.ts';
import { listFirstFew } from '../../../../shared/text/phrases.ts';
import { postedEventFieldsOf } from '../../mail/mail-index.ts';
import {
  missingPatchNumbers,
  type PostedSeries,
  patchMailsOf,
  restartsAfterRfc,
  seriesTitleOf,
  versionInfoOf,
} from '../../mail/posted-series.ts';
import { createReviewerLookup } from '../../series/compare/compare-with-revisions.ts';
import { leftOutPatchWarnings } from '../../series/compare/left-out-patches.ts';
import { seriesFromMails } from '../../series/read/read-series.ts';
import { formatMboxrd } from '../../series/write/compose-mail.ts';
import { type ReceivedSeries, warningsForSender } from '../receive/receive-series.ts';
import { draftRevision, toStoredPatches, warningsToStore } from '../receive/series-events.ts';
import { tryOnTarget } from '../receive/try-on-target.ts';
import { branchTip } from '../store/repositories.ts';
import { eventIdFor, eventStampFor, type ImportDraft } from './import-draft.ts';

/** A posted version of the series that has become a new revision. */
export interface ImportedVersion {
  readonly postedSeries: PostedSeries;
  readonly received: ReceivedSeries;
}

/**
 * Plans a revision for each version by the series' owner, and a suggestion for anybody else's. Returns the new
 * revisions. Throws if the newest version cannot be used, since an older one would then look like the current one.
 */
export async function planVersions(
  importDraft: ImportDraft,
  postedVersions: readonly PostedSeries[],
): Promise<ImportedVersion[]> {
  const { mailIndex, warnings } = importDraft;
  const imported: ImportedVersion[] = [];
  // The failure of the latest version so far. It becomes a warning once a later version follows.
  let latestFailure: Failure | undefined;
  const warnOfSkippedVersion = (): void => {
    if (latestFailure) warnings.push(`left out a version, since ${latestFailure.message}`);
  };
  for (const postedSeries of postedVersions) {
    const label = `v${postedSeries.version} of '${seriesTitleOf(postedSeries)}'`;
    const isKnown =
      patchMailsOf(postedSeries).length > 0 && patchMailsOf(postedSeries).every((mail) => mailIndex.includesMail(mail));
    if (isKnown || (postedSeries.mailsByNumber.size === 1 && mailIndex.includesMail(postedSeries.firstMail))) continue;
    const kind = classifyPostedSeries(importDraft, postedSeries);
    if (kind === 'outdated') {
      warnings.push(`left out ${label}: the request has v${mailIndex.latestPosted?.version} already`);
      continue;
    }
    try {
      const received = await readPostedSeries(importDraft, postedSeries, label, kind === 'revision');
      if (kind === 'suggestion') {
        planSuggestion(importDraft, postedSeries, received);
        continue;
      }
      warnOfSkippedVersion();
      latestFailure = undefined;
      if (planRevision(importDraft, postedSeries, received)) imported.push({ postedSeries, received });
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (kind === 'suggestion') {
        warnings.push(`left out a suggestion, since ${error.message}`);
        continue;
      }
      warnOfSkippedVersion();
      latestFailure = error;
    }
  }
  if (latestFailure) throw latestFailure;
  const newest = imported.at(-1);
  if (newest) warnings.push(...warningsForSender(newest.received));
  return imported;
}

/** Decides what a posted series becomes: a revision, a suggestion, or nothing because a newer version is known. */
function classifyPostedSeries(
  { mailIndex }: ImportDraft,
  postedSeries: PostedSeries,
): 'revision' | 'suggestion' | 'outdated' {
  const { latestPosted, revisions } = mailIndex;
  if (revisions.length === 0 || mailIndex.wasSentFromRequest(postedSeries)) return 'revision';
  if (!mailIndex.isFromOwner(postedSeries)) return 'suggestion';
  if (latestPosted && restartsAfterRfc(postedSeries, latestPosted)) return 'revision';
  if (
    latestPosted &&
    !latestPosted.rfc &&
    versionInfoOf(postedSeries).rfc &&
    postedSeries.firstMail.time < latestPosted.date
  )
    return 'outdated';
  if (postedSeries.version > (latestPosted?.version ?? 1)) return 'revision';
  if (postedSeries.isFromDiscussion) return 'suggestion';
  if (!latestPosted) return 'revision';
  const isResent =
    seriesTitleOf(postedSeries) === latestPosted.title ||
    (postedSeries.total > 1 && postedSeries.total === latestPosted.mails.length);
  if (postedSeries.version === latestPosted.version) return isResent ? 'revision' : 'suggestion';
  return postedSeries.total > 1 || isResent || postedSeries.firstMail.parents.length === 0 ? 'outdated' : 'suggestion';
}

/** Reads the patches of a posted series, and tries them on the target if asked to. `label` names it in messages. */
async function readPostedSeries(
  importDraft: ImportDraft,
  postedSeries: PostedSeries,
  label: string,
  triesOnTarget: boolean,
): Promise<ReceivedSeries> {
  const { scratch, context, requestIndex, target } = importDraft;
  const missing = missingPatchNumbers(postedSeries);
  if (missing.length > 0)
    throw new Failure(
      `${label} lacks patch ${listFirstFew(missing, 10)}`,
      'save the whole thread, and import it again',
    );
  const cover = postedSeries.mailsByNumber.get(0);
  const patches = patchMailsOf(postedSeries);
  const { completedFrom: older } = postedSeries;
  const warnings = older
    ? [`${label} has only the patches that changed; the others are those of v${older.version}`]
    : [];
  const arranged = { cover: cover?.mail, patches: patches.map(({ mail }) => mail), warnings };
  const resaved = patches.find((mail) => mail.resaved)?.resaved;
  const series = await seriesFromMails(scratch, arranged, resaved, context.limits.patches).catch((error) => {
    throw error instanceof Failure
      ? new Failure(`in ${label}, ${error.message}`, ...error.hints).withCause(error)
      : error;
  });
  return {
    ...series,
    input: formatMboxrd((cover ? [cover, ...patches] : patches).map(({ raw }) => raw)),
    trial: triesOnTarget
      ? await tryOnTarget(scratch, series, target, await branchTip(requestIndex, target))
      : { landsAs: [] },
  };
}

/**
 * Plans a revision for a posted series, unless it is a copy of an existing one, and returns whether it is new. In
 * both cases it records the posted series' mails, so that replies to them can be matched to their patches.
 */
function planRevision(importDraft: ImportDraft, postedSeries: PostedSeries, received: ReceivedSeries): boolean {
  const { mailIndex, drafts, loaded } = importDraft;
  const mails = patchMailsOf(postedSeries);
  const stamp = eventStampFor(importDraft, postedSeries.firstMail);
  const patches = received.patches.map(({ patch }) => patch);
  const copied = mailIndex.findCopiedRevision(postedSeries, patches);
  if (!copied && loaded && loaded.request.status !== 'open')
    throw new Failure(
      `${loaded.name} is ${loaded.request.status}, and the thread has a new version`,
      `'pr reopen ${loaded.name}' opens it again`,
      "'--new' opens another",
    );
  const id = copied?.id ?? eventIdFor('revision', mails);
  if (!copied) {
    const leftOut = leftOutPatchWarnings(
      mailIndex.revisions.at(-1)?.printedPatches ?? [],
      patches,
      mailIndex.revisions.length + 1,
    );
    const warned = { ...received, warnings: [...received.warnings, ...leftOut.patches] };
    drafts.push({ ...draftRevision(warned, loaded && createReviewerLookup(loaded.request)), stamp: { ...stamp, id } });
    // When the thread opens the request, no stored patch can have been left out, so the importer is not warned.
    if (loaded) importDraft.warnings.push(...leftOut.patches, ...leftOut.reviews);
    mailIndex.addPlannedRevision(id, patches, postedSeries);
  }
  const sent = postedEventFieldsOf(postedSeries, id);
  drafts.push({ body: { kind: 'posted', ...sent }, stamp: { ...stamp, id: eventIdFor('posted', mails) } });
  mailIndex.addPostedMails(sent);
  return !copied;
}

/** Plans a suggestion for a posted series, unless the request has the same patches already. */
function planSuggestion(importDraft: ImportDraft, postedSeries: PostedSeries, received: ReceivedSeries): void {
  const id = eventIdFor('suggestion', patchMailsOf(postedSeries));
  const { patches, files } = toStoredPatches(received.input, received.patches);
  const known = [...(importDraft.loaded?.request.suggestions ?? []), ...importDraft.mailIndex.revisions];
  if (importDraft.mailIndex.hasEvent(id) || known.some((other) => areSamePatches(other.patches, patches))) return;
  const warnings = warningsToStore(received.warnings);
  importDraft.drafts.push({
    body: { kind: 'suggestion', patches, warnings },
    files,
    stamp: { ...eventStampFor(importDraft, postedSeries.firstMail), id },
  });
}
