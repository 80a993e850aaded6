import { Failure } from '../../../shared/errors/failure.ts';
import { decodeBytes } from '../../../shared/git/commit-text.ts';
import type { Mail } from '../../../shared/requests/mails.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';

export interface Arranged {
  readonly cover: Mail | undefined;
  readonly patches: readonly Mail[];
  readonly warnings: readonly string[];
}

export interface Cover {
  readonly title: string | undefined;
  readonly description: string | undefined;
}

export const STARTS_LATE = 'the series starts at patch';

/** The line that starts a cover letter's list of commits: `A. Name (3):`. */
const SHORTLOG = /^\S.* \(\d+\):[ \t]*\n {2}\S/m;

/** Picks the series out of the mails, which may be a saved thread: shuffled, with replies and older versions. */
export function arrange(mails: readonly Mail[]): Arranged {
  const warnings: string[] = [];
  const originals = mails.filter((mail) => !/^\s*re:/i.test(mail.prefix) || mail.files.length > 0);
  const isCover = (mail: Mail): boolean =>
    placeOf(mail)?.number === 0 || (mail.files.length === 0 && SHORTLOG.test(mail.message.toString()));
  const asides = originals.filter((mail) => /^\s*re:/i.test(mail.prefix));
  // A reply may carry a diff by way of argument. It is the patch only if nothing else is.
  const posted = asides.length < originals.length ? originals.filter((mail) => !asides.includes(mail)) : originals;
  if (posted.length < mails.length)
    warnings.push(`left out ${formatCount(mails.length - posted.length, 'reply', 'replies')}`);

  const newest = posted.reduce((highest, mail) => Math.max(highest, versionOf(mail) ?? 1), 1);
  const current = posted.filter((mail) => isReview(mail) || (versionOf(mail) ?? 1) === newest);
  if (current.length < posted.length)
    warnings.push(`left out ${formatCount(posted.length - current.length, 'mail')} older than v${newest}`);

  const cover = current.find(isCover);
  const patches = inOrder(current.filter((mail) => !isCover(mail)));
  if (patches.length === 0) throw new Failure(`the input has ${cover ? 'a cover letter, but ' : ''}no patch`);
  const first = placeOf(patches[0])?.number ?? 1;
  if (first > 1 && cover) throw missing([`1/${placeOf(patches[0])?.total}`]);
  if (first > 1) warnings.push(`${STARTS_LATE} ${first}: if there are earlier ones, they did not arrive`);
  return { cover, patches, warnings };
}

/** What the author wrote in a cover letter, less git's placeholders, list of commits and signature. */
export function readCover(mail: Mail | undefined): Cover {
  const body = decodeBytes(Buffer.concat(mail ? [mail.message, mail.patch] : []).toString('latin1'));
  const [written = ''] = body.split(SHORTLOG, 1)[0]?.split(/^-- +$/m, 1) ?? [];
  return {
    title: mail?.title.replace('*** SUBJECT HERE ***', '').trim() || undefined,
    description: written.replace('*** BLURB HERE ***', '').trim() || undefined,
  };
}

/** Numbers decide the order when they all belong to one series. Otherwise it is the order of the input. */
function inOrder(mails: readonly Mail[]): readonly Mail[] {
  const own = mails.filter((mail) => !isReview(mail));
  const total = placeOf(own[0])?.total;
  if (total === undefined || own.some((mail) => placeOf(mail)?.total !== total)) return mails;
  const byNumber = new Map<number, Mail>();
  for (const mail of own) {
    const number = placeOf(mail)?.number ?? 0;
    const twin = byNumber.get(number);
    if (twin && !twin.patch.subarray(0, mail.patch.length).equals(mail.patch.subarray(0, twin.patch.length)))
      return mails;
    byNumber.set(number, twin ?? mail);
  }
  const sorted = [...byNumber].sort(([a], [b]) => a - b);
  const first = sorted[0]?.[0] ?? 1;
  const absent = Array.from({ length: Math.max(0, total - first + 1) }, (_, index) => first + index).filter(
    (number) => !byNumber.has(number),
  );
  if (absent.length > 0) throw missing(absent.map((number) => `${number}/${total}`));
  return [...sorted.map(([, mail]) => mail), ...mails.filter(isReview)];
}

function missing(places: readonly string[]): Failure {
  return new Failure(
    `the series is cut off or incomplete: it lacks patch ${listFirstFew(places)}`,
    'send the whole series; if a commit is empty, drop it first',
  );
}

export function placeOf(mail: Pick<Mail, 'prefix'> | undefined): { number: number; total: number } | undefined {
  const [, number, total] = /\b(\d{1,5})\/(\d{1,5})\]/.exec(mail?.prefix ?? '') ?? [];
  return total === undefined ? undefined : { number: Number(number), total: Number(total) };
}

/** A list may have put its own tag before that of the patch. */
export function versionOf({ prefix }: Pick<Mail, 'prefix'>): number | undefined {
  const digits = /(?:[[\s,]|PATCH-?)v(\d{1,4})(?=[\s,\]])/i.exec(prefix.replace(/(\d\/\d+\]|PATCH\]).*/is, '$1'))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

function isReview(mail: Mail): boolean {
  return mail.prefix.includes('[REVIEW]');
}
