import { Failure } from '../../../../shared/errors/failure.ts';
import { readBlobs } from '../../../../shared/git/bytes.ts';
import { mboxBlobs } from '../../../../shared/requests/contents.ts';
import type { Letter } from '../../mail/letters.ts';
import type { Answered, Entry } from '../../mail/mail-index.ts';
import { isReply, type Posting } from '../../mail/postings.ts';
import { trailersIn, withTrailers } from '../../mail/trailers.ts';
import { checkedText } from '../record.ts';
import { eventId, stampOf, type Work } from './work.ts';

/** Turns whatever is not a patch or its cover letter into comments. Returns how many trailers they add to patches. */
export async function planReplies(
  work: Work,
  letters: readonly Letter[],
  postings: readonly Posting[],
): Promise<number> {
  const { ledger, warnings } = work;
  const byId = new Map(letters.map((letter) => [letter.id, letter]));
  const posted = new Set(postings.flatMap(({ slots }) => [...slots.values()].map(({ id }) => id)));
  const wanted = new Map<Entry, string[][]>();
  // What stands above the scissors of a reply is part of the discussion.
  for (const letter of letters.filter((one) => !posted.has(one.id) || (isReply(one) && one.parents.length > 0))) {
    const answered = ledger.answeredBy(letter, byId, (id) => posted.has(id));
    const isNew = comment(work, letter, answered);
    const { own, foreign } = trailersIn(letter);
    const sender = letter.from.email || 'nobody';
    const places =
      answered?.revision.patches.flatMap((_, index) => ([0, index + 1].includes(answered.number) ? index : [])) ?? [];
    if (isNew) {
      warnings.push(...foreign.map((line) => `did not apply '${line}': the mail is from ${sender}`));
      if (places.length === 0)
        warnings.push(...own.map((line) => `did not apply '${line}': it answers no patch of a revision`));
    }
    if (!answered || own.length === 0) continue;
    const lists = wanted.get(answered.revision) ?? answered.revision.patches.map(() => []);
    for (const index of places) lists[index]?.push(...own);
    wanted.set(answered.revision, lists);
  }
  let count = 0;
  for (const [revision, lists] of wanted) count += await addTrailers(work, revision, lists);
  return count;
}

/** Returns whether the mail is new to the request. */
function comment(work: Work, letter: Letter, answered: Answered | undefined): boolean {
  const id = eventId('comment', [letter]);
  if (work.ledger.hasEvent(id)) return false;
  const notes = letter.attachments.map((name) => `(The mail had an attachment: ${name})`);
  try {
    const text = checkedText(work.session, [letter.text.trimEnd(), ...notes].join('\n\n'));
    if (text.length === 0) return false;
    const about = answered && answered.number > 0 ? answered.revision.printed[answered.number - 1]?.subject : undefined;
    const stamp = { ...stampOf(work, letter), id };
    work.drafts.push({ body: { kind: 'comment', answers: answered?.key, about }, files: { text }, stamp });
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    work.warnings.push(`left out a reply from ${letter.from.email}: ${error.message}`);
  }
  return true;
}

async function addTrailers(work: Work, { id }: Entry, wanted: readonly string[][]): Promise<number> {
  const { found, drafts, catalog, scratch } = work;
  const known = found?.request.revisions.find(({ event }) => event.id === id);
  const [before] = known
    ? await readBlobs(catalog.hub, mboxBlobs(known).slice(0, 1))
    : [drafts.find(({ stamp }) => stamp?.id === id)?.files?.mbox];
  if (!before) return 0;
  const { mbox, added } = await withTrailers(scratch, before, wanted);
  if (added.flat().length === 0) return 0;
  const trailers = added.map((lines, index) => [...(known?.trailers?.trailers[index] ?? []), ...lines]);
  drafts.push({ body: { kind: 'trailers', revision: id, trailers }, files: { mbox } });
  if (known?.event.head)
    work.warnings.push(
      "commits that were pushed stay as they are, so their trailers are in 'print' and 'merge --squash' alone",
    );
  return added.flat().length;
}
