import { formatExactTextHeader, mailTextOf } from '../../../../shared/git/patches/commit-text.ts';
import type { MailInfo } from '../../../../shared/git/patches/mail-tools.ts';
import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';
import { hasReviewTag, REVIEW_TAG } from '../read/subject-tags.ts';
import { encodeHeaderText, formatFromHeader, mimeHeaders } from './mail-headers.ts';

/** The line that starts a mail in an mbox, in the form that `git format-patch` writes. */
const MBOX_SEPARATOR = `From ${'0'.repeat(40)} Mon Sep 17 00:00:00 2001\n`;
const VALID_MBOX_SEPARATOR = /^From \S+ +\w{3} \w{3} +\d+ \d\d:\d\d:\d\d \d{4}\n/;

/**
 * Matches text that is safe only in base64: a CR, which `git am` drops; any other control character, which a terminal
 * would act on; and a line that looks like an mbox separator, at which `git am` splits the mail.
 */
// biome-ignore lint/suspicious/noControlCharactersInRegex: finding control characters is the purpose
const UNSAFE_TEXT = /[\0-\x08\x0b\x0d-\x1f\x7f]|\xc2[\x80-\x9f]|\nFrom [^\n]*\d\d:\d\d/;

/**
 * Returns a mail in a form from which plain `git am` makes the author's commit. Most mails are returned as they
 * arrived; the others are composed again. With `isReview`, the subject gets the `[REVIEW]` tag.
 */
export function formatForGitAm(mail: Mail, isReview: boolean): Buffer {
  const raw = mail.raw.toString('latin1');
  const mustRecompose = needsBase64(raw) || mail.hasUnknownCharset;
  const text = mustRecompose ? composeMail(mail).toString('latin1') : withMboxSeparator(raw);
  const needsTag = isReview && !hasReviewTag(mail);
  return Buffer.from(needsTag ? text.replace(/^Subject:/im, `$& ${REVIEW_TAG}`) : text, 'latin1');
}

/**
 * Writes a mail from its parts, with an mbox separator. The body is in base64 if `git am` would otherwise damage it.
 */
export function composeMail(mail: MailInfo): Buffer {
  const { subject, patch, exact } = mail;
  const { author, email, date, message } = exact ? mailTextOf(exact) : mail;
  const body = Buffer.concat([message, patch]);
  // The newline stands for the end of the headers, so that the body's first line is checked like any other.
  const isBase64 = needsBase64(`\n${body.toString('latin1')}`);
  // A leading tag such as `[PATCH 1/2]` stays readable even if the rest of the subject is encoded.
  const [, tag = '', title = ''] = /^(\[[\w /.-]*\] )?(.*)$/s.exec(subject) ?? [];

  const headers = [formatFromHeader(author, email)];
  if (date) headers.push(`Date: ${date.replace(/[^ -~]/g, '')}`);
  headers.push(`Subject: ${tag}${encodeHeaderText(title)}`, ...mimeHeaders(isBase64 ? 'base64' : '8bit'));
  if (exact) headers.push(formatExactTextHeader(exact));

  const encodedBody = isBase64 ? Buffer.from(`${body.toString('base64').replace(/.{1,76}/g, '$&\n')}\n`) : body;
  return Buffer.concat([Buffer.from(`${MBOX_SEPARATOR}${headers.join('\n')}\n\n`), encodedBody]);
}

/**
 * Joins mails into one mbox in the mboxrd format, which escapes `From ` lines so that each mail is read back exactly.
 */
export function formatMboxrd(mails: readonly Buffer[]): Buffer {
  const escapedMails = mails.map((mail) => mail.toString('latin1').replace(/(?<=^|\n)(>*From )/g, '>$1'));
  const mbox = escapedMails.map((text) => `From mboxrd@z Thu Jan  1 00:00:00 1970\n${text}\n`).join('');
  return Buffer.from(mbox, 'latin1');
}

/** Text that does not end with a newline would run into the next mail of the mbox. */
function needsBase64(text: string): boolean {
  return UNSAFE_TEXT.test(text) || !text.endsWith('\n');
}

/** Adds the mbox separator to a mail, or replaces one that git might not recognise. */
function withMboxSeparator(mail: string): string {
  return VALID_MBOX_SEPARATOR.test(mail) ? mail : MBOX_SEPARATOR + mail.replace(/^From .*\n/, '');
}
