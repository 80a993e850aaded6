import { Failure } from '../../../../shared/errors/failure.ts';
import { samePatches } from '../../../../shared/requests/fold.ts';
import { leftOutWarnings, reviewerFinder } from '../../../../shared/requests/sorting.ts';
import { listFirstFew } from '../../../../shared/text/phrases.ts';
import { sentAs } from '../../mail/mail-index.ts';
import { missingFrom, type Posting, patchesOf, rankOf, startsAgain, titleOf } from '../../mail/postings.ts';
import { mboxrd } from '../../series/compose.ts';
import { seriesFrom } from '../../series/read.ts';
import {
  draftRevision,
  type ReceivedSeries,
  toStoredPatches,
  tryOnTarget,
  warningsForSender,
  warningsToStore,
} from '../receive/receive-series.ts';
import { branchTip } from '../store/repositories.ts';
import { eventIdFor, type ImportDraft, stampFor } from './import-draft.ts';

export interface ImportedVersion {
  readonly posting: Posting;
  readonly received: ReceivedSeries;
}

/**
 * Turns the owner's versions into revisions, and anybody else's into suggestions. Returns the new revisions. If the
 * newest version cannot be used the import fails, since an older one would pass for the current one.
 */
export async function planVersions(importDraft: ImportDraft, postings: readonly Posting[]): Promise<ImportedVersion[]> {
  const { mailIndex, warnings } = importDraft;
  const imported: ImportedVersion[] = [];
  let latestFailure: Failure | undefined;
  for (const posting of postings) {
    const label = `v${posting.version} of '${titleOf(posting)}'`;
    const isKnown = patchesOf(posting).length > 0 && patchesOf(posting).every((letter) => mailIndex.knows(letter));
    if (isKnown || (posting.slots.size === 1 && mailIndex.knows(posting.first))) continue;
    const kind = classifyPosting(importDraft, posting);
    if (kind === 'outdated') {
      warnings.push(`left out ${label}: the request has v${mailIndex.latest?.version} already`);
      continue;
    }
    try {
      const received = await readPosting(importDraft, posting, label, kind === 'revision');
      if (kind === 'suggestion') planSuggestion(importDraft, posting, received);
      else {
        if (latestFailure) warnings.push(`left out a version, since ${latestFailure.message}`);
        latestFailure = undefined;
        if (planRevision(importDraft, posting, received)) imported.push({ posting, received });
      }
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const passed = kind === 'suggestion' ? error : latestFailure;
      if (passed)
        warnings.push(`left out ${kind === 'suggestion' ? 'a suggestion' : 'a version'}, since ${passed.message}`);
      if (kind === 'revision') latestFailure = error;
    }
  }
  if (latestFailure) throw latestFailure;
  const last = imported.at(-1);
  warnings.push(...(last ? warningsForSender(last.received) : []));
  return imported;
}

function classifyPosting({ mailIndex }: ImportDraft, posting: Posting): 'revision' | 'suggestion' | 'outdated' {
  const { latest, revisions } = mailIndex;
  if (revisions.length === 0 || mailIndex.isOwnCopy(posting)) return 'revision';
  if (!mailIndex.isOwners(posting)) return 'suggestion';
  if (latest && startsAgain(posting, latest)) return 'revision';
  if (latest && !latest.rfc && rankOf(posting).rfc && posting.first.time < latest.date) return 'outdated';
  if (posting.version > (latest?.version ?? 1)) return 'revision';
  if (posting.isAside) return 'suggestion';
  if (!latest) return 'revision';
  const isResent = titleOf(posting) === latest.title || (posting.total > 1 && posting.total === latest.mails.length);
  if (posting.version === latest.version) return isResent ? 'revision' : 'suggestion';
  return posting.total > 1 || isResent || posting.first.parents.length === 0 ? 'outdated' : 'suggestion';
}

async function readPosting(
  importDraft: ImportDraft,
  posting: Posting,
  label: string,
  triesOnTarget: boolean,
): Promise<ReceivedSeries> {
  const { scratch, context, requestIndex, target } = importDraft;
  const missing = missingFrom(posting);
  if (missing.length > 0)
    throw new Failure(
      `${label} lacks patch ${listFirstFew(missing, 10)}`,
      'save the whole thread, and import it again',
    );
  const [cover, patches] = [posting.slots.get(0), patchesOf(posting)];
  const { completedFrom: older } = posting;
  const warnings = older
    ? [`${label} has only the patches that changed; the others are those of v${older.version}`]
    : [];
  const arranged = { cover: cover?.mail, patches: patches.map(({ mail }) => mail), warnings };
  const resaved = patches.find((letter) => letter.resaved)?.resaved;
  const series = await seriesFrom(scratch, arranged, resaved, context.limits.patches).catch((error) => {
    throw error instanceof Failure ? new Failure(`in ${label}, ${error.message}`, ...error.hints) : error;
  });
  return {
    ...series,
    input: mboxrd([cover ?? [], patches].flat().map(({ raw }) => raw)),
    trial: triesOnTarget
      ? await tryOnTarget(scratch, series, target, await branchTip(requestIndex, target))
      : { landsAs: [] },
  };
}

/** Returns whether it is a new revision. Either way, replies to its mails will now find their patches. */
function planRevision(importDraft: ImportDraft, posting: Posting, received: ReceivedSeries): boolean {
  const { mailIndex, drafts, loaded } = importDraft;
  const [letters, stamp] = [patchesOf(posting), stampFor(importDraft, posting.first)];
  const patches = received.patches.map(({ patch }) => patch);
  const copied = mailIndex.copied(posting, patches);
  if (!copied && loaded && loaded.request.status !== 'open')
    throw new Failure(
      `${loaded.name} is ${loaded.request.status}, and the thread has a new version`,
      `'pr reopen ${loaded.name}' opens it again`,
      "'--new' opens another",
    );
  const id = copied?.id ?? eventIdFor('revision', letters);
  if (!copied) {
    const leftOut = leftOutWarnings(mailIndex.revisions.at(-1)?.printed ?? [], patches, mailIndex.revisions.length + 1);
    const warned = { ...received, warnings: [...received.warnings, ...leftOut.patches] };
    drafts.push({ ...draftRevision(warned, loaded && reviewerFinder(loaded.request)), stamp: { ...stamp, id } });
    // In a thread that opens a request, nothing was there to lose.
    if (loaded) importDraft.warnings.push(...leftOut.patches, ...leftOut.reviews);
    mailIndex.add(id, patches, posting);
  }
  const sent = sentAs(posting, id);
  drafts.push({ body: { kind: 'posted', ...sent }, stamp: { ...stamp, id: eventIdFor('posted', letters) } });
  mailIndex.note(sent);
  return !copied;
}

function planSuggestion(importDraft: ImportDraft, posting: Posting, received: ReceivedSeries): void {
  const id = eventIdFor('suggestion', patchesOf(posting));
  const { patches, files } = toStoredPatches(received.input, received.patches);
  const known = [...(importDraft.loaded?.request.suggestions ?? []), ...importDraft.mailIndex.revisions];
  if (importDraft.mailIndex.hasEvent(id) || known.some((other) => samePatches(other.patches, patches))) return;
  const warnings = warningsToStore(received.warnings);
  importDraft.drafts.push({
    body: { kind: 'suggestion', patches, warnings },
    files,
    stamp: { ...stampFor(importDraft, posting.first), id },
  });
}
