import { Failure } from '../../../shared/errors/failure.ts';
import { LONGEST_TITLE } from '../../../shared/requests/events.ts';
import type { Mail } from '../../../shared/requests/mails.ts';
import { parseMessageId } from '../../../shared/requests/message-id.ts';
import { placeOf, versionOf } from '../series/arrange.ts';
import type { Letter } from './letters.ts';

/** A mail of a thread that is a patch or a cover letter. */
export type PostedMail = Letter & { readonly mail: Mail };

/** One version of a series, as one person posted it. Some of its mails may be missing from the thread. */
export interface Posting {
  readonly version: number;
  /** The number of patches that the series has when it is complete. */
  readonly total: number;
  /** The mails that are present, by patch number. The cover letter has the number 0. */
  readonly slots: Map<number, PostedMail>;
  /** The cover letter, or else the first of the patches that were posted. */
  readonly first: PostedMail;
  /** Whether it is a single patch from the discussion: included in a reply, or numbered past the end as in `4/3`. */
  readonly isAside: boolean;
  /** If only the changed patches were posted, the earlier version that supplied the others. */
  readonly completedFrom?: Posting;
}

/** What tells which of two versions of a series is newer. These keys are stored in `posted` events. */
export interface SeriesVersionInfo {
  readonly version: number;
  /** Whether the subject is tagged `RFC`. */
  readonly rfc: boolean;
  readonly date: number;
}

/** Returns the version, the RFC tag and the date of a series. */
export function rankOf({ version, first }: Posting): SeriesVersionInfo {
  return { version, rfc: /\bRFC\b/i.test(first.mail.prefix), date: first.time };
}

/**
 * Checks whether a series follows an earlier RFC although its version is no higher. After some rounds as an RFC,
 * authors often count from v1 again.
 */
export function startsAgain(series: Posting, earlier: SeriesVersionInfo): boolean {
  const { version, rfc, date } = rankOf(series);
  return earlier.rfc && !rfc && !series.isAside && date > earlier.date && version <= earlier.version;
}

/** Returns the address that a mail was sent from, in lower case, or an empty string if it was never sent. */
export function senderAddressOf({ isUnsent, from }: Letter): string {
  return isUnsent ? '' : from.email.toLowerCase();
}

/** Checks whether two series were posted from the same address. */
export function haveSameSender(a: Posting, b: Posting): boolean {
  return senderAddressOf(a.first) === senderAddressOf(b.first);
}

/**
 * Returns the subject of the cover letter or first patch. A series that an earlier one completed keeps that one's
 * title.
 */
export function titleOf({ slots, first, completedFrom }: Posting): string {
  if (completedFrom) return titleOf(completedFrom);
  return (slots.get(0) ?? slots.get(1) ?? first).mail.title;
}

/** Returns the patches that are present, in order and without the cover letter. */
export function patchesOf({ slots }: Posting): PostedMail[] {
  const patches = [...slots].filter(([number]) => number > 0);
  return patches.sort(([a], [b]) => a - b).map(([, mail]) => mail);
}

/** Returns the numbers of the patches that are missing, each in the form `2/3`. */
export function missingFrom({ slots, total }: Posting): string[] {
  const numbers = Array.from({ length: total }, (_, index) => index + 1);
  return numbers.filter((number) => !slots.has(number)).map((number) => `${number}/${total}`);
}

/** Matches `Re:`, or any language's word for it in front of a patch's tag. A list may have put its own tag first. */
const REPLY_SUBJECT = /^(\[(?![^\]]*(PATCH|RFC))[^\]]*\]\s*)*(re\s*:|([^\s[:：]{1,8}\s?[:：]\s*)+\[[^\]]*(PATCH|RFC))/i;

/** Matches a scissors line such as `-- >8 --`, below which a reply can include a patch. */
export const SCISSORS_LINE = /^[- \t]{0,99}-[ \t]{0,9}(>8|8<)[ \t]{0,9}-/m;

/** Checks whether a mail's subject is that of a reply. */
export function isReply({ subject }: { readonly subject: string }): boolean {
  return REPLY_SUBJECT.test(subject.slice(0, LONGEST_TITLE));
}

/**
 * Groups the patches and cover letters of a thread into versions of a series, and returns those in the order in which
 * they replace each other. `mails` must be oldest first.
 */
export function postingsIn(mails: readonly Letter[]): Posting[] {
  const groups: Posting[] = [];
  // Going by number puts a mail's parent into its series before the mail itself, whatever their dates say.
  const postedMails = mails.filter(isPatchOrCoverLetter).sort((a, b) => patchNumberOf(a) - patchNumberOf(b));
  for (const mail of postedMails) addToSeries(groups, mail);

  const allSeries: Posting[] = [];
  for (const series of sortByVersion(groups)) allSeries.push(completeFromEarlierVersion(series, allSeries));
  return allSeries;
}

function isPatchOrCoverLetter(threadMail: Letter): threadMail is PostedMail {
  const { mail, text, attachments } = threadMail;
  if (!mail) return false;
  if (mail.files.length === 0) return !isReply(threadMail) && placeOf(mail)?.number === 0;
  // A diff in the running text of a reply only illustrates a point. A patch in a reply has a `Subject:` line of its
  // own, stands below scissors, or is attached.
  return !isReply(threadMail) || !isReply(mail) || SCISSORS_LINE.test(text) || attachments.length > 0;
}

function patchNumberOf({ mail }: PostedMail): number {
  return placeOf(mail)?.number ?? 1;
}

/** Puts a mail into the series in `groups` that it belongs to, or starts a new series with it. */
function addToSeries(groups: Posting[], posted: PostedMail): void {
  const { number, total } = placeOf(posted.mail) ?? { number: 1, total: 1 };
  const version = versionOf(posted.mail) ?? 1;
  if (number > total || (isReply(posted) && total === 1)) {
    groups.push({ version, total: 1, slots: new Map([[1, posted]]), first: posted, isAside: true });
    return;
  }
  const candidates = groups.filter(
    (series) =>
      !series.isAside &&
      !series.slots.has(number) &&
      series.version === version &&
      series.total === total &&
      senderAddressOf(series.first) === senderAddressOf(posted),
  );
  // A series that was sent twice gives two candidates, and the mail's place in the thread decides between them.
  const match =
    candidates.find((series) => isChildOrSibling(posted, series)) ??
    candidates.find((series) => mayBelongTo(posted, series));
  if (match) match.slots.set(number, posted);
  else groups.push({ version, total, slots: new Map([[number, posted]]), first: posted, isAside: false });
}

/** Checks whether a mail replies directly to a mail of the series, or to the same mail as one of them does. */
function isChildOrSibling({ parents: [parentId] }: Letter, { slots }: Posting): boolean {
  if (parentId === undefined) return false;
  return [...slots.values()].some((other) => other.id === parentId || other.parents[0] === parentId);
}

/** A weaker test, for a series that was sent without threading, or as a chain of replies of which one is missing. */
function mayBelongTo({ parents }: Letter, { slots }: Posting): boolean {
  const others = [...slots.values()];
  if (parents.length === 0) return others.every((other) => other.parents.length === 0);
  return others.some(({ id }) => parents.includes(id));
}

/** Sorts by version and then by date. If the count starts again after an RFC, all series from then on come last. */
function sortByVersion(groups: readonly Posting[]): Posting[] {
  const restarts = groups.filter((series) => groups.some((other) => startsAgain(series, rankOf(other))));
  // Without a restart this is Infinity, and all series are in the first round.
  const restartTime = Math.min(...restarts.map(({ first }) => first.time));
  const roundOf = ({ first }: Posting): number => (first.time >= restartTime ? 2 : 1);
  return groups.toSorted((a, b) => roundOf(a) - roundOf(b) || a.version - b.version || a.first.time - b.first.time);
}

/**
 * An author may post only the patches that changed, each in reply to the one that it replaces. Returns such a series
 * with the other patches of that earlier version, and any other series unchanged.
 */
function completeFromEarlierVersion(series: Posting, earlierVersions: readonly Posting[]): Posting {
  const hasCover = series.slots.has(0);
  if (hasCover || (isNumbered(series) && hasAllPatches(series))) return series;
  for (const earlier of earlierVersions.toReversed()) {
    const replacements = mayUpdate(series, earlier) ? findReplacements(series, earlier) : undefined;
    if (!replacements) continue;
    const earlierPatches = [...earlier.slots].filter(([number]) => number > 0);
    const slots = new Map([...earlierPatches, ...replacements]);
    return { ...series, total: earlier.total, slots, isAside: false, completedFrom: earlier };
  }
  return series;
}

/** Checks by sender, version and numbers whether `series` can be an update to some patches of `earlier`. */
function mayUpdate(series: Posting, earlier: Posting): boolean {
  if (earlier.total === 1 || !haveSameSender(series, earlier) || !hasAllPatches(earlier)) return false;
  if (!isNumbered(series)) return series.version > earlier.version;
  // The first patch of a whole new version may reply to the old first patch, and the rest may simply be missing.
  const mayBeWholeVersion = series.slots.has(1) && !earlier.slots.has(0);
  return series.total === earlier.total && !mayBeWholeVersion;
}

/**
 * Returns the mails of `series` by the number of the patch in `earlier` that each replaces, or undefined if one
 * replaces none. A mail replaces a patch that it replies to and whose number it has, or whose subject if it has no
 * number.
 */
function findReplacements(series: Posting, earlier: Posting): Map<number, PostedMail> | undefined {
  const replacements = new Map<number, PostedMail>();
  for (const [number, posted] of series.slots) {
    const replaced = [...earlier.slots].find(([oldNumber, old]) => {
      if (oldNumber === 0 || !posted.parents.includes(old.id)) return false;
      return isNumbered(series) ? oldNumber === number : old.mail.title === posted.mail.title;
    });
    if (!replaced) return undefined;
    const [replacedNumber] = replaced;
    replacements.set(replacedNumber, posted);
  }
  return replacements;
}

function isNumbered({ first }: Posting): boolean {
  return placeOf(first.mail) !== undefined;
}

function hasAllPatches({ slots, total }: Posting): boolean {
  const patchCount = slots.has(0) ? slots.size - 1 : slots.size;
  return patchCount === total;
}

/** Returns an id that is the same for all mails of one thread. */
type ThreadLookup = (mail: Letter) => string;

/**
 * Returns a function that tells which thread a mail is in. Mails share a thread if one replies to the other, if they
 * are parts of one series, or if their Message-IDs from `git pr send` name the same request.
 */
export function threadFinder(mails: readonly Letter[], postedSeries: readonly Posting[]): ThreadLookup {
  // A union-find structure: following the links from any id of a thread ends at the same root.
  const links = new Map<string, string>();
  const rootOf = (id: string): string => {
    let root = id;
    for (let next = links.get(root); next !== undefined; next = links.get(root)) root = next;
    if (root !== id) links.set(id, root);
    return root;
  };
  const joinThreads = (a: string, b: string): void => {
    if (rootOf(a) !== rootOf(b)) links.set(rootOf(a), rootOf(b));
  };

  for (const { id, parents } of mails) {
    for (const relatedId of [id, ...parents]) {
      joinThreads(relatedId, id);
      const origin = parseMessageId(relatedId);
      if (origin) joinThreads(origin.request, id);
    }
  }
  for (const { slots, first } of postedSeries) {
    for (const { id } of slots.values()) joinThreads(id, first.id);
  }
  return ({ id }) => rootOf(id);
}

/** Throws unless each series is related to an earlier one: in the same thread, or a later version of it. */
export function demandOneSeries(postedSeries: readonly Posting[], threadOf: ThreadLookup): void {
  const [earliest, ...others] = postedSeries;
  if (!earliest) return;
  const related = [earliest];
  for (const series of others) {
    const isRelated = related.some(
      (earlier) => threadOf(earlier.first) === threadOf(series.first) || isLaterVersionOf(series, earlier),
    );
    if (!isRelated) {
      throw new Failure(
        `the input holds more than one series: '${titleOf(earliest)}' and '${titleOf(series)}'`,
        'import one thread at a time',
      );
    }
    related.push(series);
  }
}

/**
 * A new version in a thread of its own has the same sender, and the same title or a higher version and a common file.
 */
function isLaterVersionOf(series: Posting, earlier: Posting): boolean {
  if (!haveSameSender(series, earlier)) return false;
  if (titleOf(series) === titleOf(earlier)) return true;
  if (series.version <= earlier.version) return false;
  const earlierPaths = new Set(pathsInSeries(earlier));
  return pathsInSeries(series).some((path) => earlierPaths.has(path));
}

function pathsInSeries(series: Posting): (string | undefined)[] {
  return patchesOf(series).flatMap(({ mail }) => mail.files.map(({ from, to }) => to ?? from));
}
