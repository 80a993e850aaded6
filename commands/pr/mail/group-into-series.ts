import { parsePatchNumber, parseSeriesVersion } from '../series/read/subject-tags.ts';
import { isReply, SCISSORS_LINE } from './detect-reply.ts';
import {
  haveSameSender,
  type PostedMail,
  type PostedSeries,
  restartsAfterRfc,
  senderAddressOf,
  versionInfoOf,
} from './posted-series.ts';
import type { ThreadMail } from './read-thread.ts';

/**
 * Groups the patches and cover letters of a thread into versions of a series, and returns those in the order in which
 * they replace each other. `mails` must be oldest first.
 */
export function groupIntoSeries(mails: readonly ThreadMail[]): PostedSeries[] {
  const groups: PostedSeries[] = [];
  // Going by number puts a mail's parent into its series before the mail itself, whatever their dates say.
  const postedMails = mails.filter(isPatchOrCoverLetter).sort((a, b) => patchNumberOf(a) - patchNumberOf(b));
  for (const mail of postedMails) addToSeries(groups, mail);

  const allSeries: PostedSeries[] = [];
  for (const series of sortByVersion(groups)) allSeries.push(completeFromEarlierVersion(series, allSeries));
  return allSeries;
}

function isPatchOrCoverLetter(threadMail: ThreadMail): threadMail is PostedMail {
  const { mail, text, attachments } = threadMail;
  if (!mail) return false;
  if (mail.files.length === 0) return !isReply(threadMail) && parsePatchNumber(mail)?.number === 0;
  // A diff in the running text of a reply only illustrates a point. A patch in a reply has a `Subject:` line of its
  // own, stands below scissors, or is attached.
  return !isReply(threadMail) || !isReply(mail) || SCISSORS_LINE.test(text) || attachments.length > 0;
}

function patchNumberOf({ mail }: PostedMail): number {
  return parsePatchNumber(mail)?.number ?? 1;
}

/** Puts a mail into the series in `groups` that it belongs to, or starts a new series with it. */
function addToSeries(groups: PostedSeries[], posted: PostedMail): void {
  const { number, total } = parsePatchNumber(posted.mail) ?? { number: 1, total: 1 };
  const version = parseSeriesVersion(posted.mail) ?? 1;
  if (number > total || (isReply(posted) && total === 1)) {
    groups.push({
      version,
      total: 1,
      mailsByNumber: new Map([[1, posted]]),
      firstMail: posted,
      isFromDiscussion: true,
    });
    return;
  }
  const candidates = groups.filter(
    (series) =>
      !series.isFromDiscussion &&
      !series.mailsByNumber.has(number) &&
      series.version === version &&
      series.total === total &&
      senderAddressOf(series.firstMail) === senderAddressOf(posted),
  );
  // A series that was sent twice gives two candidates, and the mail's place in the thread decides between them.
  const match =
    candidates.find((series) => isChildOrSibling(posted, series)) ??
    candidates.find((series) => mayBelongTo(posted, series));
  if (match) match.mailsByNumber.set(number, posted);
  else
    groups.push({
      version,
      total,
      mailsByNumber: new Map([[number, posted]]),
      firstMail: posted,
      isFromDiscussion: false,
    });
}

/** Checks whether a mail replies directly to a mail of the series, or to the same mail as one of them does. */
function isChildOrSibling({ parents: [parentId] }: ThreadMail, { mailsByNumber }: PostedSeries): boolean {
  if (parentId === undefined) return false;
  return [...mailsByNumber.values()].some((other) => other.id === parentId || other.parents[0] === parentId);
}

/** A weaker test, for a series that was sent without threading, or as a chain of replies of which one is missing. */
function mayBelongTo({ parents }: ThreadMail, { mailsByNumber }: PostedSeries): boolean {
  const others = [...mailsByNumber.values()];
  if (parents.length === 0) return others.every((other) => other.parents.length === 0);
  return others.some(({ id }) => parents.includes(id));
}

/** Sorts by version and then by date. If the count starts again after an RFC, all series from then on come last. */
function sortByVersion(groups: readonly PostedSeries[]): PostedSeries[] {
  const restarts = groups.filter((series) => groups.some((other) => restartsAfterRfc(series, versionInfoOf(other))));
  // Without a restart this is Infinity, and all series are in the first round.
  const restartTime = Math.min(...restarts.map(({ firstMail }) => firstMail.time));
  const roundOf = ({ firstMail }: PostedSeries): number => (firstMail.time >= restartTime ? 2 : 1);
  return groups.toSorted(
    (a, b) => roundOf(a) - roundOf(b) || a.version - b.version || a.firstMail.time - b.firstMail.time,
  );
}

/**
 * An author may post only the patches that changed, each in reply to the one that it replaces. Returns such a series
 * with the other patches of that earlier version, and any other series unchanged.
 */
function completeFromEarlierVersion(series: PostedSeries, earlierVersions: readonly PostedSeries[]): PostedSeries {
  const hasCover = series.mailsByNumber.has(0);
  if (hasCover || (isNumbered(series) && hasAllPatches(series))) return series;
  for (const earlier of earlierVersions.toReversed()) {
    const replacements = mayUpdate(series, earlier) ? findReplacements(series, earlier) : undefined;
    if (!replacements) continue;
    const earlierPatches = [...earlier.mailsByNumber].filter(([number]) => number > 0);
    const mailsByNumber = new Map([...earlierPatches, ...replacements]);
    return { ...series, total: earlier.total, mailsByNumber, isFromDiscussion: false, completedFrom: earlier };
  }
  return series;
}

/** Checks by sender, version and numbers whether `series` can be an update to some patches of `earlier`. */
function mayUpdate(series: PostedSeries, earlier: PostedSeries): boolean {
  if (earlier.total === 1 || !haveSameSender(series, earlier) || !hasAllPatches(earlier)) return false;
  if (!isNumbered(series)) return series.version > earlier.version;
  // The first patch of a whole new version may reply to the old first patch, and the rest may simply be missing.
  const mayBeWholeVersion = series.mailsByNumber.has(1) && !earlier.mailsByNumber.has(0);
  return series.total === earlier.total && !mayBeWholeVersion;
}

/**
 * Returns the mails of `series` by the number of the patch in `earlier` that each replaces, or undefined if one
 * replaces none. A mail replaces a patch that it replies to and whose number it has, or whose subject if it has no
 * number.
 */
function findReplacements(series: PostedSeries, earlier: PostedSeries): Map<number, PostedMail> | undefined {
  const replacements = new Map<number, PostedMail>();
  for (const [number, posted] of series.mailsByNumber) {
    const replaced = [...earlier.mailsByNumber].find(([oldNumber, old]) => {
      if (oldNumber === 0 || !posted.parents.includes(old.id)) return false;
      return isNumbered(series) ? oldNumber === number : old.mail.title === posted.mail.title;
    });
    if (!replaced) return undefined;
    const [replacedNumber] = replaced;
    replacements.set(replacedNumber, posted);
  }
  return replacements;
}

function isNumbered({ firstMail }: PostedSeries): boolean {
  return parsePatchNumber(firstMail.mail) !== undefined;
}

function hasAllPatches({ mailsByNumber, total }: PostedSeries): boolean {
  const patchCount = mailsByNumber.has(0) ? mailsByNumber.size - 1 : mailsByNumber.size;
  return patchCount === total;
}
