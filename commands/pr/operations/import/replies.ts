import { Failure } from '../../../../shared/errors/failure.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { mboxBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import { isReply } from '../../mail/detect-reply.ts';
import type { IndexedRevision, ReplyTarget } from '../../mail/mail-index.ts';
import type { PostedSeries } from '../../mail/posted-series.ts';
import type { ThreadMail } from '../../mail/read-thread.ts';
import { addTrailersToMbox, parseReplyTrailers } from '../../mail/reply-trailers.ts';
import { encodeText } from '../receive/normalize-text.ts';
import { eventIdFor, eventStampFor, type ImportDraft } from './import-draft.ts';

/**
 * Plans a comment for each mail that is not a patch or a cover letter, and adds the trailers in those mails to the
 * patches that they reply to. Returns the number of added trailers.
 */
export async function planReplyCommentsAndTrailers(
  importDraft: ImportDraft,
  mails: readonly ThreadMail[],
  postedVersions: readonly PostedSeries[],
): Promise<number> {
  const { mailIndex, warnings } = importDraft;
  const byId = new Map(mails.map((mail) => [mail.id, mail]));
  const posted = new Set(
    postedVersions.flatMap(({ mailsByNumber }) => [...mailsByNumber.values()].map(({ id }) => id)),
  );
  const trailersToAdd = new Map<IndexedRevision, string[][]>();
  // A reply that carries a patch is a comment too: its text above the scissors line is part of the discussion.
  const replies = mails.filter((mail) => !posted.has(mail.id) || (isReply(mail) && mail.parents.length > 0));
  for (const mail of replies) {
    const answered = mailIndex.findReplyTarget(mail, byId, (id) => posted.has(id));
    const isNew = planComment(importDraft, mail, answered);
    const { own, foreign } = parseReplyTrailers(mail);
    const sender = mail.from.email || 'nobody';
    const patchIndexes = answered ? answeredPatchIndexes(answered) : [];
    if (isNew) {
      warnings.push(...foreign.map((line) => `did not apply '${line}': the mail is from ${sender}`));
      if (patchIndexes.length === 0)
        warnings.push(...own.map((line) => `did not apply '${line}': it is not a reply to a patch of a revision`));
    }
    if (!answered || own.length === 0) continue;
    const lists = trailersToAdd.get(answered.revision) ?? answered.revision.patches.map(() => []);
    for (const index of patchIndexes) lists[index]?.push(...own);
    trailersToAdd.set(answered.revision, lists);
  }
  let count = 0;
  for (const [revision, lists] of trailersToAdd) count += await planTrailers(importDraft, revision, lists);
  return count;
}

/** Plans the comment for a mail. Returns false if the request has that comment already, or the mail has no text. */
function planComment(importDraft: ImportDraft, mail: ThreadMail, answered: ReplyTarget | undefined): boolean {
  const id = eventIdFor('comment', [mail]);
  if (importDraft.mailIndex.hasEvent(id)) return false;
  const notes = mail.attachments.map((name) => `(The mail had an attachment: ${name})`);
  try {
    const text = encodeText(importDraft.context, [mail.text.trimEnd(), ...notes].join('\n\n'));
    if (text.length === 0) return false;
    const about =
      answered && answered.number > 0 ? answered.revision.printedPatches[answered.number - 1]?.subject : undefined;
    const stamp = { ...eventStampFor(importDraft, mail), id };
    importDraft.drafts.push({ body: { kind: 'comment', answers: answered?.key, about }, files: { text }, stamp });
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    importDraft.warnings.push(`left out a reply from ${mail.from.email}: ${error.message}`);
  }
  return true;
}

/** Plans the event that adds trailers to a revision, given one list for each patch. Returns how many are new. */
async function planTrailers(
  importDraft: ImportDraft,
  { id }: IndexedRevision,
  trailersToAdd: readonly string[][],
): Promise<number> {
  const { loaded, drafts, requestIndex, scratch } = importDraft;
  const known = loaded?.request.revisions.find(({ event }) => event.id === id);
  const [before] = known
    ? await readBlobs(requestIndex.hub, mboxBlobNames(known).slice(0, 1))
    : [drafts.find(({ stamp }) => stamp?.id === id)?.files?.mbox];
  if (!before) return 0;
  const { mbox, added } = await addTrailersToMbox(scratch, before, trailersToAdd);
  if (added.flat().length === 0) return 0;
  const trailers = added.map((lines, index) => [...(known?.trailers?.trailers[index] ?? []), ...lines]);
  drafts.push({ body: { kind: 'trailers', revision: id, trailers }, files: { mbox } });
  if (known?.event.head)
    importDraft.warnings.push(
      "pushed commits are not rewritten, so the trailers appear only in 'print' and 'merge --squash'",
    );
  return added.flat().length;
}

/**
 * Returns the indexes of the patches that a reply is about: one patch, or all of them if it replies to the cover
 * letter.
 */
function answeredPatchIndexes({ revision, number }: ReplyTarget): number[] {
  return [...revision.patches.keys()].filter((index) => number === 0 || number === index + 1);
}
