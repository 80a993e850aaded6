import { buildsOn, sharesAFile } from '../../../shared/requests/builds-on.ts';
import { mboxOf } from '../../../shared/requests/contents.ts';
import { seriesOf } from '../../../shared/requests/fold.ts';
import { readMails } from '../../../shared/requests/mails.ts';
import { isCurrent, isSameCommit, resembles } from '../../../shared/requests/sorting.ts';
import { placeOf, STARTS_LATE, versionOf } from '../series/arrange.ts';
import type { SentPatch } from '../series/read.ts';
import { branchTip, type Found, revisionOf } from './find.ts';
import { inGuardedScratch } from './guarded.ts';
import { fitOf, type Intake } from './intake.ts';
import { LACKS_FIX } from './left-out-fixes.ts';
import type { Session } from './session.ts';

/**
 * If the patches that were sent build on the current series, or on its first patches, the whole series that results.
 * Otherwise they replace it, and this returns nothing. `forced` skips the question.
 */
export async function withEarlierPatches(
  session: Session,
  found: Found,
  intake: Intake,
  forced: boolean,
): Promise<Intake | undefined> {
  const { catalog, request } = found;
  const revision = revisionOf(found);
  const series = seriesOf(revision);
  const sent = intake.patches.map(({ patch }) => patch);
  const [first] = series;
  if (!first || isCurrent(request, sent)) return undefined;
  if (!forced && sent.some((patch) => isSameCommit(first, patch))) return undefined;

  const tip = await branchTip(catalog, request.target);
  return inGuardedScratch(session, catalog.hub, async (scratch) => {
    const mails = await readMails(scratch, await mboxOf(catalog.hub, revision));
    const earlier = mails.flatMap((mail, index): SentPatch[] =>
      series[index] ? [{ mail, patch: series[index] }] : [],
    );
    const joined = async (kept: number): Promise<Intake> => {
      const whole = {
        ...intake,
        patches: [...earlier.slice(0, kept), ...intake.patches],
        base: revision.event.base,
        warnings: [
          ...(revision.event.warnings ?? []).filter((one) => !one.startsWith(LACKS_FIX)),
          ...intake.warnings.filter((one) => !one.startsWith(STARTS_LATE)),
        ],
      };
      return { ...whole, fit: await fitOf(scratch, whole, request.target, tip) };
    };
    if (forced) return joined(series.length);

    const sentMails = intake.patches.map(({ mail }) => mail);
    const upTo = (matches: typeof resembles): number => {
      const index = series.findIndex((one) => sent.some((patch) => matches(one, patch)));
      return index === -1 ? series.length : index;
    };
    // The sender may not have fetched the reviews, or may send the last patches again.
    const lengths = [series.length, revision.event.patches.length].map((length) =>
      Math.min(length, upTo(isSameCommit)),
    );
    const proven = lengths.find((length) => buildsOn(mails.slice(0, length), sentMails) === true);
    if (proven !== undefined) return joined(proven);

    const kept = upTo(resembles);
    if (kept === 0 || buildsOn(mails.slice(0, kept), sentMails) === false) return undefined;
    const stated = statedStart(intake);
    if (stated === 'target') return undefined;
    const whole = await joined(kept);
    if (whole.fit.applies !== intake.fit.applies) return whole.fit.applies ? whole : undefined;
    if (stated === 'later') return whole;

    // Nothing proves it either way. A new version has the old one's files or commits; a follow-up need not.
    const isByOthers = !series.slice(0, kept).some((one) => sent.some(({ email }) => email === one.email));
    if (isByOthers && session.actor.person.id !== request.author.id) return whole;
    const isUnrelated = kept === series.length && !sharesAFile(mails, sentMails);
    return isUnrelated && !intake.cover.title && sentMails.every((mail) => versionOf(mail) === undefined)
      ? whole
      : undefined;
  });
}

/** Where the mails themselves say that they start: on the target branch, or after patches that did not come along. */
function statedStart({ base, fit, patches }: Intake): 'target' | 'later' | undefined {
  const hasPrerequisites = patches.some(({ mail }) => mail.patch.includes('\nprerequisite-patch-id: '));
  if (hasPrerequisites || (placeOf(patches[0]?.mail)?.number ?? 1) > 1) return 'later';
  if (base === undefined || fit.tip === undefined) return undefined;
  return base === fit.base ? 'target' : 'later';
}
