import { Failure } from '../../../shared/errors/failure.ts';
import { prefixOf } from '../../../shared/requests/mails.ts';
import { placeOf, versionOf } from './arrange.ts';

/** Room for cover letters, replies and older versions. */
const OTHER_MAILS = 100;
const MAIL_START = /^From [^\n]*\d\d:\d\d[^\n]*\n/gm;
const SNIFFED = 65_536;

export function tooManyPatches(most: number): Failure {
  return new Failure(`the series has more than ${most} patches (limits.patches)`, 'split it up');
}

/** Whether an mbox has far more mails than a series may have patches. */
export function holdsTooMany(mbox: Buffer, mostPatches: number): boolean {
  return (mbox.toString('latin1').match(MAIL_START)?.length ?? 0) > mostPatches + OTHER_MAILS;
}

/**
 * The number of patches in the newest version in an mbox, judged by the raw subjects. It takes no process, so that a
 * series past the limit is refused before git has read each mail.
 */
export function countPatches(mbox: Buffer): number {
  const versions = new Map<number, Set<string>>();
  for (const [index, mail] of mbox.toString('latin1').split(MAIL_START).entries()) {
    const [headers = ''] = mail.slice(0, SNIFFED).split('\n\n', 1);
    const subject = /^Subject:(.*(?:\n[ \t].*)*)/im.exec(headers)?.[1];
    if (subject === undefined) continue;
    const prefix = prefixOf(subject);
    const place = placeOf({ prefix });
    if (/re:/i.test(prefix) || place?.number === 0) continue;
    const version = versionOf({ prefix }) ?? 1;
    // A numbered patch that was saved twice counts once.
    versions.set(version, (versions.get(version) ?? new Set()).add(place ? subject : String(index)));
  }
  return versions.get(Math.max(...versions.keys()))?.size ?? 0;
}
