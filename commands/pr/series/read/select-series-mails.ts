import { Failure } from '../../../../shared/errors/failure.ts';
import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';
import { formatCount, listFirstFew } from '../../../../shared/text/phrases.ts';
import { SHORTLOG_START } from './cover-letter.ts';
import { hasReviewTag, parsePatchNumber, parseSeriesVersion } from './subject-tags.ts';

/** The mails that make up one version of a series, with warnings about those that were left out or are missing. */
export interface SelectedMails {
  readonly cover: Mail | undefined;
  /** In the order in which they apply. */
  readonly patches: readonly Mail[];
  readonly warnings: readonly string[];
}

/** The start of the warning about a series whose first patch is not number 1. Callers recognise the warning by it. */
export const LATE_START_WARNING = 'the series starts at patch';

/**
 * Picks the newest version of a series out of some mails, and puts its patches in order. The mails may be a saved
 * thread: shuffled, and with replies, duplicates and older versions. Throws if a patch is missing.
 */
export function selectSeriesMails(mails: readonly Mail[]): SelectedMails {
  const warnings: string[] = [];
  const posted = withoutReplies(mails);
  if (posted.length < mails.length)
    warnings.push(`left out ${formatCount(mails.length - posted.length, 'reply', 'replies')}`);

  const newestVersion = posted.reduce((highest, mail) => Math.max(highest, parseSeriesVersion(mail) ?? 1), 1);
  const newest = posted.filter((mail) => hasReviewTag(mail) || (parseSeriesVersion(mail) ?? 1) === newestVersion);
  if (newest.length < posted.length)
    warnings.push(`left out ${formatCount(posted.length - newest.length, 'mail')} older than v${newestVersion}`);

  const cover = newest.find(isCoverLetter);
  const patches = sortByPatchNumber(newest.filter((mail) => !isCoverLetter(mail)));
  if (patches.length === 0) throw new Failure(`the input has ${cover ? 'a cover letter, but ' : ''}no patch`);

  const start = parsePatchNumber(patches[0]);
  if (start && start.number > 1) {
    if (cover) throw missingPatchesError([1], start.total);
    warnings.push(`${LATE_START_WARNING} ${start.number}: if there are earlier ones, they did not arrive`);
  }
  return { cover, patches, warnings };
}

/**
 * A reply may have a diff in it only to illustrate a point, so replies count as patches only if all mails are replies.
 */
function withoutReplies(mails: readonly Mail[]): readonly Mail[] {
  const originals = mails.filter(({ prefix }) => !/^\s*re:/i.test(prefix));
  return originals.length > 0 ? originals : mails.filter(({ files }) => files.length > 0);
}

function isCoverLetter(mail: Mail): boolean {
  if (parsePatchNumber(mail)?.number === 0) return true;
  return mail.files.length === 0 && SHORTLOG_START.test(mail.message.toString());
}

/**
 * Sorts the patches by number, drops duplicates and puts reviews last. If the numbers do not all belong to one series,
 * the order of the input is kept.
 */
function sortByPatchNumber(mails: readonly Mail[]): readonly Mail[] {
  const authorsMails = mails.filter((mail) => !hasReviewTag(mail));
  const total = parsePatchNumber(authorsMails[0])?.total;
  if (total === undefined || authorsMails.some((mail) => parsePatchNumber(mail)?.total !== total)) return mails;

  const byNumber = new Map<number, Mail>();
  for (const mail of authorsMails) {
    const number = parsePatchNumber(mail)?.number ?? 0;
    const earlier = byNumber.get(number);
    if (!earlier) byNumber.set(number, mail);
    else if (!areCopiesOfOnePatch(earlier, mail)) return mails;
  }

  const sorted = [...byNumber].sort(([a], [b]) => a - b);
  const missingNumbers: number[] = [];
  for (let number = sorted[0]?.[0] ?? 1; number <= total; number++) {
    if (!byNumber.has(number)) missingNumbers.push(number);
  }
  if (missingNumbers.length > 0) throw missingPatchesError(missingNumbers, total);
  return [...sorted.map(([, mail]) => mail), ...mails.filter(hasReviewTag)];
}

/** One copy may be longer than the other, as when a mailing list has appended its footer. */
function areCopiesOfOnePatch(a: Mail, b: Mail): boolean {
  const commonLength = Math.min(a.patch.length, b.patch.length);
  return a.patch.subarray(0, commonLength).equals(b.patch.subarray(0, commonLength));
}

function missingPatchesError(numbers: readonly number[], total: number): Failure {
  const list = listFirstFew(numbers.map((number) => `${number}/${total}`));
  return new Failure(
    `the series is cut off or incomplete: it lacks patch ${list}`,
    'send the whole series; if a commit is empty, drop it first',
  );
}
