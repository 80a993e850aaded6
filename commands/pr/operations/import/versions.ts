import { Failure } from '../../../../shared/errors/failure.ts';
import { samePatches } from '../../../../shared/requests/fold.ts';
import { leftOutWarnings, reviewerFinder } from '../../../../shared/requests/sorting.ts';
import { listFirstFew } from '../../../../shared/text/phrases.ts';
import { sentAs } from '../../mail/mail-index.ts';
import { missingFrom, type Posting, patchesOf, rankOf, startsAgain, titleOf } from '../../mail/postings.ts';
import { mboxrd } from '../../series/compose.ts';
import { seriesFrom } from '../../series/read.ts';
import { branchTip } from '../find.ts';
import { fitOf, type Intake, revisionDraft, stored, warningsOf, warningsToStore } from '../intake.ts';
import { eventId, stampOf, type Work } from './work.ts';

export interface Taken {
  readonly posting: Posting;
  readonly intake: Intake;
}

/**
 * Turns the owner's versions into revisions, and anybody else's into suggestions. Returns the new revisions. If the
 * newest version cannot be used the import fails, since an older one would pass for the current one.
 */
export async function planVersions(work: Work, postings: readonly Posting[]): Promise<Taken[]> {
  const { ledger, warnings } = work;
  const taken: Taken[] = [];
  let trouble: Failure | undefined;
  for (const posting of postings) {
    const what = `v${posting.version} of '${titleOf(posting)}'`;
    const isKnown = patchesOf(posting).length > 0 && patchesOf(posting).every((letter) => ledger.knows(letter));
    if (isKnown || (posting.slots.size === 1 && ledger.knows(posting.first))) continue;
    const kind = kindOf(work, posting);
    if (kind === 'outdated') {
      warnings.push(`left out ${what}: the request has v${ledger.latest?.version} already`);
      continue;
    }
    try {
      const intake = await intakeOf(work, posting, what, kind === 'revision');
      if (kind === 'suggestion') suggest(work, posting, intake);
      else {
        if (trouble) warnings.push(`left out a version, since ${trouble.message}`);
        trouble = undefined;
        if (revise(work, posting, intake)) taken.push({ posting, intake });
      }
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const passed = kind === 'suggestion' ? error : trouble;
      if (passed)
        warnings.push(`left out ${kind === 'suggestion' ? 'a suggestion' : 'a version'}, since ${passed.message}`);
      if (kind === 'revision') trouble = error;
    }
  }
  if (trouble) throw trouble;
  const last = taken.at(-1);
  warnings.push(...(last ? warningsOf(last.intake) : []));
  return taken;
}

function kindOf({ ledger }: Work, posting: Posting): 'revision' | 'suggestion' | 'outdated' {
  const { latest, revisions } = ledger;
  if (revisions.length === 0 || ledger.isOwnCopy(posting)) return 'revision';
  if (!ledger.isOwners(posting)) return 'suggestion';
  if (latest && startsAgain(posting, latest)) return 'revision';
  if (latest && !latest.rfc && rankOf(posting).rfc && posting.first.time < latest.date) return 'outdated';
  if (posting.version > (latest?.version ?? 1)) return 'revision';
  if (posting.isAside) return 'suggestion';
  if (!latest) return 'revision';
  const isResent = titleOf(posting) === latest.title || (posting.total > 1 && posting.total === latest.mails.length);
  if (posting.version === latest.version) return isResent ? 'revision' : 'suggestion';
  return posting.total > 1 || isResent || posting.first.parents.length === 0 ? 'outdated' : 'suggestion';
}

async function intakeOf(work: Work, posting: Posting, what: string, isTried: boolean): Promise<Intake> {
  const { scratch, session, catalog, target } = work;
  const missing = missingFrom(posting);
  if (missing.length > 0)
    throw new Failure(`${what} lacks patch ${listFirstFew(missing, 10)}`, 'save the whole thread, and import it again');
  const [cover, patches] = [posting.slots.get(0), patchesOf(posting)];
  const { completedFrom: older } = posting;
  const warnings = older
    ? [`${what} has only the patches that changed; the others are those of v${older.version}`]
    : [];
  const arranged = { cover: cover?.mail, patches: patches.map(({ mail }) => mail), warnings };
  const resaved = patches.find((letter) => letter.resaved)?.resaved;
  const series = await seriesFrom(scratch, arranged, resaved, session.desk.limits.patches).catch((error) => {
    throw error instanceof Failure ? new Failure(`in ${what}, ${error.message}`, ...error.hints) : error;
  });
  return {
    ...series,
    input: mboxrd([cover ?? [], patches].flat().map(({ raw }) => raw)),
    fit: isTried ? await fitOf(scratch, series, target, await branchTip(catalog, target)) : { landsAs: [] },
  };
}

/** Returns whether it is a new revision. Either way, replies to its mails will now find their patches. */
function revise(work: Work, posting: Posting, intake: Intake): boolean {
  const { ledger, drafts, found } = work;
  const [letters, stamp] = [patchesOf(posting), stampOf(work, posting.first)];
  const patches = intake.patches.map(({ patch }) => patch);
  const copied = ledger.copied(posting, patches);
  if (!copied && found && found.request.status !== 'open')
    throw new Failure(
      `${found.name} is ${found.request.status}, and the thread has a new version`,
      `'pr reopen ${found.name}' opens it again`,
      "'--new' opens another",
    );
  const id = copied?.id ?? eventId('revision', letters);
  if (!copied) {
    const leftOut = leftOutWarnings(ledger.revisions.at(-1)?.printed ?? [], patches, ledger.revisions.length + 1);
    const warned = { ...intake, warnings: [...intake.warnings, ...leftOut.patches] };
    drafts.push({ ...revisionDraft(warned, found && reviewerFinder(found.request)), stamp: { ...stamp, id } });
    // In a thread that opens a request, nothing was there to lose.
    if (found) work.warnings.push(...leftOut.patches, ...leftOut.reviews);
    ledger.add(id, patches, posting);
  }
  const sent = sentAs(posting, id);
  drafts.push({ body: { kind: 'posted', ...sent }, stamp: { ...stamp, id: eventId('posted', letters) } });
  ledger.note(sent);
  return !copied;
}

function suggest(work: Work, posting: Posting, intake: Intake): void {
  const id = eventId('suggestion', patchesOf(posting));
  const { patches, files } = stored(intake.input, intake.patches);
  const known = [...(work.found?.request.suggestions ?? []), ...work.ledger.revisions];
  if (work.ledger.hasEvent(id) || known.some((other) => samePatches(other.patches, patches))) return;
  const warnings = warningsToStore(intake.warnings);
  work.drafts.push({
    body: { kind: 'suggestion', patches, warnings },
    files,
    stamp: { ...stampOf(work, posting.first), id },
  });
}
