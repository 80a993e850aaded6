import type { Mail } from '../../../shared/requests/mail/read-mails.ts';
import type { ThreadMail } from './read-thread.ts';

/** A mail of a thread that is a patch or a cover letter. */
export type PostedMail = ThreadMail & { readonly mail: Mail };

/** One version of a series, as one person posted it. Some of its mails may be missing from the thread. */
export interface PostedSeries {
  readonly version: number;
  /** The number of patches that the series has when it is complete. */
  readonly total: number;
  /** The mails that are present, by patch number. The cover letter has the number 0. */
  readonly mailsByNumber: Map<number, PostedMail>;
  /** The cover letter, or else the first of the patches that were posted. */
  readonly firstMail: PostedMail;
  /** Whether it is a single patch from the discussion: included in a reply, or numbered past the end as in `4/3`. */
  readonly isFromDiscussion: boolean;
  /** If only the changed patches were posted, the earlier version that supplied the others. */
  readonly completedFrom?: PostedSeries;
}

/** What tells which of two versions of a series is newer. These keys are stored in `posted` events. */
export interface SeriesVersionInfo {
  readonly version: number;
  /** Whether the subject is tagged `RFC`. */
  readonly rfc: boolean;
  readonly date: number;
}

/** Returns the version, the RFC tag and the date of a series. */
export function versionInfoOf({ version, firstMail }: PostedSeries): SeriesVersionInfo {
  return { version, rfc: /\bRFC\b/i.test(firstMail.mail.prefix), date: firstMail.time };
}

/**
 * Checks whether a series follows an earlier RFC although its version is no higher. After some rounds as an RFC,
 * authors often count from v1 again.
 */
export function restartsAfterRfc(series: PostedSeries, earlier: SeriesVersionInfo): boolean {
  const { version, rfc, date } = versionInfoOf(series);
  return earlier.rfc && !rfc && !series.isFromDiscussion && date > earlier.date && version <= earlier.version;
}

/** Returns the address that a mail was sent from, in lower case, or an empty string if it was never sent. */
export function senderAddressOf({ isUnsent, from }: ThreadMail): string {
  return isUnsent ? '' : from.email.toLowerCase();
}

/** Checks whether two series were posted from the same address. */
export function haveSameSender(a: PostedSeries, b: PostedSeries): boolean {
  return senderAddressOf(a.firstMail) === senderAddressOf(b.firstMail);
}

/**
 * Returns the subject of the cover letter or first patch. A series that an earlier one completed keeps that one's
 * title.
 */
export function seriesTitleOf({ mailsByNumber, firstMail, completedFrom }: PostedSeries): string {
  if (completedFrom) return seriesTitleOf(completedFrom);
  return (mailsByNumber.get(0) ?? mailsByNumber.get(1) ?? firstMail).mail.title;
}

/** Returns the patches that are present, in order and without the cover letter. */
export function patchMailsOf({ mailsByNumber }: PostedSeries): PostedMail[] {
  const patches = [...mailsByNumber].filter(([number]) => number > 0);
  return patches.sort(([a], [b]) => a - b).map(([, mail]) => mail);
}

/** Returns the numbers of the patches that are missing, each in the form `2/3`. */
export function missingPatchNumbers({ mailsByNumber, total }: PostedSeries): string[] {
  const numbers = Array.from({ length: total }, (_, index) => index + 1);
  return numbers.filter((number) => !mailsByNumber.has(number)).map((number) => `${number}/${total}`);
}
