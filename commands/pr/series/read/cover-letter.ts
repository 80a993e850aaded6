import { decodeCommitBytes } from '../../../../shared/git/patches/commit-text.ts';
import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';

/** What the author wrote in a cover letter. A part is undefined if it is empty or is still git's placeholder. */
export interface CoverLetterText {
  readonly title: string | undefined;
  readonly description: string | undefined;
}

/** Matches the start of the list of commits that `git format-patch` puts in a cover letter: `A. Name (3):`. */
export const SHORTLOG_START = /^\S.* \(\d+\):[ \t]*\n {2}\S/m;
const SIGNATURE_START = /^-- +$/m;

/** Returns the title and description in a cover letter, without git's placeholders, list of commits and signature. */
export function parseCoverLetter(mail: Mail | undefined): CoverLetterText {
  if (!mail) return { title: undefined, description: undefined };
  // git takes everything after a `---` line for the patch, but in a cover letter that is still the author's text.
  const body = decodeCommitBytes(Buffer.concat([mail.message, mail.patch]).toString('latin1'));
  const [aboveShortlog = ''] = body.split(SHORTLOG_START, 1);
  const [description = ''] = aboveShortlog.split(SIGNATURE_START, 1);
  return {
    title: mail.title.replace('*** SUBJECT HERE ***', '').trim() || undefined,
    description: description.replace('*** BLURB HERE ***', '').trim() || undefined,
  };
}
