import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';

/** The place of a mail in its series, from a subject such as `[PATCH 2/3]`. The cover letter has the number 0. */
export interface PatchNumber {
  readonly number: number;
  readonly total: number;
}

/** The tag in the subject of a review, as `git pr print` and `git pr send` write it. */
export const REVIEW_TAG = '[REVIEW]';

/** Returns the `2/3` in a subject's prefix, or undefined if the mail is not numbered. */
export function parsePatchNumber(mail: Pick<Mail, 'prefix'> | undefined): PatchNumber | undefined {
  const [, number, total] = /\b(\d{1,5})\/(\d{1,5})\]/.exec(mail?.prefix ?? '') ?? [];
  return total === undefined ? undefined : { number: Number(number), total: Number(total) };
}

/** Returns the 2 of a prefix such as `[PATCH v2 1/3]`, or undefined if the prefix has no version. */
export function parseSeriesVersion({ prefix }: Pick<Mail, 'prefix'>): number | undefined {
  // A mailing list may have put its own tag before the patch's tag. Tags after the patch's belong to the commit.
  const throughPatchTag = prefix.replace(/(\d\/\d+\]|PATCH\]).*/is, '$1');
  const digits = /(?:[[\s,]|PATCH-?)v(\d{1,4})(?=[\s,\]])/i.exec(throughPatchTag)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** Checks whether a mail's subject marks it as a review. */
export function hasReviewTag({ prefix }: Pick<Mail, 'prefix'>): boolean {
  return prefix.includes(REVIEW_TAG);
}
