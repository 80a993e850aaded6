import { Failure } from '../../../shared/errors/failure.ts';
import { applyMbox } from '../../../shared/git/am.ts';
import { existingObjects } from '../../../shared/git/objects.ts';
import { type ScratchRepository, unguarded } from '../../../shared/git/scratch.ts';
import { buildsOn } from '../../../shared/requests/builds-on.ts';
import { mboxOf } from '../../../shared/requests/contents.ts';
import { readMails } from '../../../shared/requests/mails.ts';
import { onTopOf } from '../../../shared/requests/sorting.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { printable } from '../series/compose.ts';
import type { SentPatch } from '../series/read.ts';
import { branchTip, type Found, revisionOf } from './find.ts';
import { inGuardedScratch } from './guarded.ts';
import { type Intake, stored, warningsToStore } from './intake.ts';
import type { Decision } from './record.ts';
import type { Session } from './session.ts';

/** How many revisions back a review that does not name its own is looked for. */
const MOST_REVISIONS = 10;

/** The number of the revision that a review was written on. One that would stop that from applying is refused. */
export function reviewedRevision(
  session: Session,
  found: Found,
  intake: Intake,
  given: number | undefined,
): Promise<number> {
  const { name, request, catalog } = found;
  if (given !== undefined) revisionOf(found, given);
  const newestFirst = request.revisions.map((_, index) => index + 1).reverse();
  const sent = intake.patches.map(({ patch }) => patch);
  const numbers = (given === undefined ? newestFirst.slice(0, MOST_REVISIONS) : [given]).filter(
    (number) => number === given || !onTopOf(request, sent, number).outdated,
  );

  return inGuardedScratch(session, catalog.hub, async (scratch) => {
    const proven = numbers.length > 1 ? await provenRevision(scratch, found, intake, numbers) : undefined;
    let refusal: Failure | undefined;
    for (const number of proven === undefined ? numbers : [proven]) {
      const conflict = await conflictOn(scratch, found, number, newPatches(found, intake, number));
      if (conflict === undefined) return number;
      refusal ??= new Failure(
        `the review does not apply on top of revision ${number} of ${name} and its reviews: ${conflict}`,
        `put your commit on top of what 'pr print ${name} --rev ${number}' gives, and send it again`,
      );
    }
    throw (
      refusal ?? new Failure(`the review mixes patches of several revisions of ${name}`, "name one with '--rev <n>'")
    );
  });
}

export function review({ actor }: Session, found: Found, intake: Intake, number: number): Decision {
  const { name, request } = found;
  const fresh = newPatches(found, intake, number);
  if (fresh.length === 0) return { drafts: [], outcome: 'unchanged', message: `${name} has these patches already` };
  const { patches, files } = stored(intake.input, fresh, () => actor.person);
  const revision = revisionOf(found, number).event.id;
  const current = request.revisions.length;
  const late = `it was made on an earlier revision, and stays there: see what revision ${current} changed with 'pr diff ${name} --from ${number}'`;
  return {
    drafts: [{ body: { kind: 'review', revision, patches, warnings: warningsToStore(intake.warnings) }, files }],
    outcome: 'reviewed',
    message: `added a review to revision ${number} of ${name} (${formatCount(fresh.length, 'patch', 'patches')})`,
    warnings: number < current ? [late] : [],
  };
}

/** The patches of the review itself, without those of the revision that came along under them. */
function newPatches({ name, request }: Found, intake: Intake, number: number): SentPatch[] {
  const sent = intake.patches.map(({ patch }) => patch);
  const { isNew, rewritten } = onTopOf(request, sent, number);
  if (rewritten) {
    throw new Failure(
      `'${rewritten.subject}' differs from that patch in ${name}, and a review is a commit on top of the series`,
      `put your remarks in a commit of their own, or replace the series with 'pr add ${name}'`,
    );
  }
  return intake.patches.filter((_, index) => isNew[index]);
}

/** The newest revision whose files the review's blob ids name. */
async function provenRevision(
  scratch: ScratchRepository,
  found: Found,
  intake: Intake,
  numbers: readonly number[],
): Promise<number | undefined> {
  const sent = intake.patches.map(({ patch }) => patch);
  for (const number of numbers) {
    const revision = revisionOf(found, number);
    const { isNew } = onTopOf(found.request, sent, number);
    const own = intake.patches.filter((_, index) => isNew[index]).map(({ mail }) => mail);
    if (own.length < sent.length) return number;
    const mails = await readMails(unguarded(scratch), await mboxOf(found.catalog.hub, revision));
    if (buildsOn(mails, own) || buildsOn(mails.slice(0, revision.event.patches.length), own)) return number;
  }
  return undefined;
}

/** Why the patches do not apply on top of a revision. Nothing if they do, or if there is no code to try them on. */
async function conflictOn(
  scratch: ScratchRepository,
  found: Found,
  number: number,
  patches: readonly SentPatch[],
): Promise<string | undefined> {
  if (patches.length === 0) return undefined;
  const revision = revisionOf(found, number);
  const series = await mboxOf(found.catalog.hub, revision);
  const mbox = Buffer.concat(patches.map(({ mail }) => printable(mail, false)));
  const tip = await branchTip(found.catalog, found.request.target);
  const starts = [tip, revision.event.base].filter((oid) => oid !== undefined);
  let conflict: string | undefined;
  for (const start of await existingObjects(scratch, [...new Set(starts)])) {
    const under = await applyMbox(scratch, start, series);
    if (!under.applies) continue;
    await scratch.guard?.checkSeries(
      patches.map(({ mail }) => mail),
      [under.tip],
    );
    const applied = await applyMbox(scratch, under.tip, mbox);
    if (applied.applies) return undefined;
    conflict ??= applied.reason;
  }
  return conflict;
}
