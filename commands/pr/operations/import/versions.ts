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
import { eventIdFor, type ImportDraft, mailOriginFor } from './import-draft.ts';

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
  postings: readonly PostedSeries[],
): Promise<ImportedVersion[]> {
  const { mailIndex, warnings } = importDraft;
  const imported: ImportedVersion[] = [];
  // The failure of the latest version so far. It becomes a warning once a later version follows.
  let latestFailure: Failure | undefined;
  const warnOfSkippedVersion = (): void => {
    if (latestFailure) warnings.push(`left out a version, since ${latestFailure.message}`);
  };
  for (const posting of postings) {
    const label = `v${posting.version} of '${seriesTitleOf(posting)}'`;
    const isKnown =
      patchMailsOf(posting).length > 0 && patchMailsOf(posting).every((letter) => mailIndex.includesMail(letter));
    if (isKnown || (posting.mailsByNumber.size === 1 && mailIndex.includesMail(posting.firstMail))) continue;
    const kind = classifyPosting(importDraft, posting);
    if (kind === 'outdated') {
      warnings.push(`left out ${label}: the request has v${mailIndex.latestPosted?.version} already`);
      continue;
    }
    try {
      const received = await readPosting(importDraft, posting, label, kind === 'revision');
      if (kind === 'suggestion') {
        planSuggestion(importDraft, posting, received);
        continue;
      }
      warnOfSkippedVersion();
      latestFailure = undefined;
      if (planRevision(importDraft, posting, received)) imported.push({ postedSeries: posting, received });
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
function classifyPosting({ mailIndex }: ImportDraft, posting: PostedSeries): 'revision' | 'suggestion' | 'outdated' {
  const { latestPosted, revisions } = mailIndex;
  if (revisions.length === 0 || mailIndex.wasSentFromRequest(posting)) return 'revision';
  if (!mailIndex.isFromOwner(posting)) return 'suggestion';
  if (latestPosted && restartsAfterRfc(posting, latestPosted)) return 'revision';
  if (latestPosted && !latestPosted.rfc && versionInfoOf(posting).rfc && posting.firstMail.time < latestPosted.date)
    return 'outdated';
  if (posting.version > (latestPosted?.version ?? 1)) return 'revision';
  if (posting.isFromDiscussion) return 'suggestion';
  if (!latestPosted) return 'revision';
  const isResent =
    seriesTitleOf(posting) === latestPosted.title || (posting.total > 1 && posting.total === latestPosted.mails.length);
  if (posting.version === latestPosted.version) return isResent ? 'revision' : 'suggestion';
  return posting.total > 1 || isResent || posting.firstMail.parents.length === 0 ? 'outdated' : 'suggestion';
}

/** Reads the series in a posting, and tries it on the target if asked to. `label` names the posting in messages. */
async function readPosting(
  importDraft: ImportDraft,
  posting: PostedSeries,
  label: string,
  triesOnTarget: boolean,
): Promise<ReceivedSeries> {
  const { scratch, context, requestIndex, target } = importDraft;
  const missing = missingPatchNumbers(posting);
  if (missing.length > 0)
    throw new Failure(
      `${label} lacks patch ${listFirstFew(missing, 10)}`,
      'save the whole thread, and import it again',
    );
  const cover = posting.mailsByNumber.get(0);
  const patches = patchMailsOf(posting);
  const { completedFrom: older } = posting;
  const warnings = older
    ? [`${label} has only the patches that changed; the others are those of v${older.version}`]
    : [];
  const arranged = { cover: cover?.mail, patches: patches.map(({ mail }) => mail), warnings };
  const resaved = patches.find((letter) => letter.resaved)?.resaved;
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
 * Plans a revision for a posting, unless it is a copy of an existing one, and returns whether it is new. In both cases
 * it records the posting's mails, so that replies to them can be matched to their patches.
 */
function planRevision(importDraft: ImportDraft, posting: PostedSeries, received: ReceivedSeries): boolean {
  const { mailIndex, drafts, loaded } = importDraft;
  const letters = patchMailsOf(posting);
  const stamp = mailOriginFor(importDraft, posting.firstMail);
  const patches = received.patches.map(({ patch }) => patch);
  const copied = mailIndex.findCopiedRevision(posting, patches);
  if (!copied && loaded && loaded.request.status !== 'open')
    throw new Failure(
      `${loaded.name} is ${loaded.request.status}, and the thread has a new version`,
      `'pr reopen ${loaded.name}' opens it again`,
      "'--new' opens another",
    );
  const id = copied?.id ?? eventIdFor('revision', letters);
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
    mailIndex.addPlannedRevision(id, patches, posting);
  }
  const sent = postedEventFieldsOf(posting, id);
  drafts.push({ body: { kind: 'posted', ...sent }, stamp: { ...stamp, id: eventIdFor('posted', letters) } });
  mailIndex.addPostedMails(sent);
  return !copied;
}

/** Plans a suggestion for a posting, unless the request has the same patches already. */
function planSuggestion(importDraft: ImportDraft, posting: PostedSeries, received: ReceivedSeries): void {
  const id = eventIdFor('suggestion', patchMailsOf(posting));
  const { patches, files } = toStoredPatches(received.input, received.patches);
  const known = [...(importDraft.loaded?.request.suggestions ?? []), ...importDraft.mailIndex.revisions];
  if (importDraft.mailIndex.hasEvent(id) || known.some((other) => areSamePatches(other.patches, patches))) return;
  const warnings = warningsToStore(received.warnings);
  importDraft.drafts.push({
    body: { kind: 'suggestion', patches, warnings },
    files,
    stamp: { ...mailOriginFor(importDraft, posting.firstMail), id },
  });
}
