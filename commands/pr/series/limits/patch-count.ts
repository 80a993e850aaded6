import { Failure } from '../../../../shared/errors/failure.ts';
import { MAX_HEADER_BYTES } from '../../../../shared/requests/mail/detect-mail.ts';
import { subjectPrefixOf } from '../../../../shared/requests/mail/read-mails.ts';
import { parsePatchNumber, parseSeriesVersion } from '../read/subject-tags.ts';

// Checks `limits.patches` on the raw bytes of an mbox. This starts no process, so a series that is past the limit is
// refused before git has read each of its mails.

/** How many mails an mbox may have beyond the limit on patches, for cover letters, replies and older versions. */
const MAX_EXTRA_MAILS = 100;
const MBOX_SEPARATOR_LINE = /(?<![^\n])From (?=[^\n]*\d\d:\d\d)[^\n]*\n/g;

/** Returns the error for a series that is past `limits.patches`. */
export function tooManyPatchesError(maxPatches: number): Failure {
  return new Failure(`the series has more than ${maxPatches} patches (limits.patches)`, 'split it up');
}

/** Checks whether an mbox has far more mails, of any kind, than a series may have patches. */
export function hasTooManyMails(mbox: Buffer, maxPatches: number): boolean {
  const mailCount = mbox.toString('latin1').match(MBOX_SEPARATOR_LINE)?.length ?? 0;
  return mailCount > maxPatches + MAX_EXTRA_MAILS;
}

/** Returns the number of patches in the newest version of the series in an mbox, judged by the undecoded subjects. */
export function countPatches(mbox: Buffer): number {
  const patchesByVersion = new Map<number, Set<string>>();
  for (const [index, mail] of mbox.toString('latin1').split(MBOX_SEPARATOR_LINE).entries()) {
    const [headers = ''] = mail.slice(0, MAX_HEADER_BYTES).split('\n\n', 1);
    const subject = /^Subject:(.*(?:\n[ \t].*)*)/im.exec(headers)?.[1];
    if (subject === undefined) continue;
    const prefix = subjectPrefixOf(subject);
    const patchNumber = parsePatchNumber({ prefix });
    const isReplyOrCover = /re:/i.test(prefix) || patchNumber?.number === 0;
    if (isReplyOrCover) continue;

    const version = parseSeriesVersion({ prefix }) ?? 1;
    const patches = patchesByVersion.get(version) ?? new Set();
    // A numbered patch that was saved twice counts once. Unnumbered patches may share a subject, so each one counts.
    patches.add(patchNumber ? subject : String(index));
    patchesByVersion.set(version, patches);
  }
  const newestVersion = Math.max(...patchesByVersion.keys());
  return patchesByVersion.get(newestVersion)?.size ?? 0;
}
