import { Failure } from '../../../shared/errors/failure.ts';
import { LONGEST_TITLE } from '../../../shared/requests/events.ts';
import type { Mail } from '../../../shared/requests/mails.ts';
import { originOf } from '../../../shared/requests/message-id.ts';
import { placeOf, versionOf } from '../series/arrange.ts';
import type { Letter } from './letters.ts';

export type Posted = Letter & { readonly mail: Mail };

/** One version of a series, as one person sent it. */
export interface Posting {
  readonly version: number;
  readonly total: number;
  /** By number, with the cover letter at 0. One that is missing leaves a gap. */
  readonly slots: Map<number, Posted>;
  /** Its cover letter, or else its first patch. */
  readonly first: Posted;
  /** Sent as part of a discussion: below scissors in a reply, or numbered past the end of a series. */
  readonly isAside: boolean;
  /** The version that supplied the patches which were not sent again. */
  readonly completedFrom?: Posting;
}

/** What tells which of two versions is the newer. */
export interface Rank {
  readonly version: number;
  readonly rfc: boolean;
  readonly date: number;
}

/** `Re:`, or any language's word for it in front of a tag. A list may have put its own name first. */
const REPLY = /^(\[(?![^\]]*(PATCH|RFC))[^\]]*\]\s*)*(re\s*:|([^\s[:：]{1,8}\s?[:：]\s*)+\[[^\]]*(PATCH|RFC))/i;
export const SCISSORS = /^[- \t]{0,99}-[ \t]{0,9}(>8|8<)[ \t]{0,9}-/m;

export function isReply({ subject }: { readonly subject: string }): boolean {
  return REPLY.test(subject.slice(0, LONGEST_TITLE));
}

/** The versions among these mails, which come oldest first; in the order in which they replace each other. */
export function postingsIn(letters: readonly Letter[]): Posting[] {
  const postings: Posting[] = [];
  // By number, so that a mail's parent has its place before it, whatever their dates say.
  const numberOf = ({ mail }: Posted): number => placeOf(mail)?.number ?? 1;
  for (const letter of letters.filter(isPosted).sort((a, b) => numberOf(a) - numberOf(b))) {
    const [number, total, version] = [numberOf(letter), placeOf(letter.mail)?.total ?? 1, versionOf(letter.mail) ?? 1];
    const fitting = postings.filter(
      (posting) =>
        !posting.isAside &&
        !posting.slots.has(number) &&
        [posting.version, posting.total, senderOf(posting.first)].join() === [version, total, senderOf(letter)].join(),
    );
    // A series that was sent twice has two places for each mail.
    const posting = fitting.find((one) => isBeside(one, letter)) ?? fitting.find((one) => mayContinue(one, letter));
    if (number > total || (isReply(letter) && total === 1))
      postings.push({ version, total: 1, slots: new Map([[1, letter]]), first: letter, isAside: true });
    else if (posting) posting.slots.set(number, letter);
    else postings.push({ version, total, slots: new Map([[number, letter]]), first: letter, isAside: false });
  }
  const restarts = postings.filter((one) => postings.some((other) => startsAgain(one, rankOf(other))));
  const restart = Math.min(...restarts.map(({ first }) => first.time));
  const round = ({ first }: Posting): number => Number(first.time >= restart);
  postings.sort((a, b) => round(a) - round(b) || a.version - b.version || a.first.time - b.first.time);
  const whole: Posting[] = [];
  for (const posting of postings) whole.push(completed(posting, whole));
  return whole;
}

export function rankOf({ version, first }: Posting): Rank {
  return { version, rfc: /\bRFC\b/i.test(first.mail.prefix), date: first.time };
}

/** A series that has been through some rounds as an RFC often counts from one again. */
export function startsAgain(posting: Posting, earlier: Rank): boolean {
  const { version, rfc, date } = rankOf(posting);
  return earlier.rfc && !rfc && !posting.isAside && date > earlier.date && version <= earlier.version;
}

export function senderOf({ isUnsent, from }: Letter): string {
  return isUnsent ? '' : from.email.toLowerCase();
}

export function titleOf({ slots, first, completedFrom }: Posting): string {
  return completedFrom ? titleOf(completedFrom) : (slots.get(0) ?? slots.get(1) ?? first).mail.title;
}

export function patchesOf({ slots }: Posting): Posted[] {
  return [...slots].sort(([a], [b]) => a - b).flatMap(([number, letter]) => (number > 0 ? letter : []));
}

function isComplete({ slots, total }: Posting): boolean {
  return slots.size - Number(slots.has(0)) === total;
}

/** Such as `2/3`. */
export function missingFrom({ slots, total }: Posting): string[] {
  return Array.from({ length: total }, (_, index) => (slots.has(index + 1) ? [] : `${index + 1}/${total}`)).flat();
}

/** Tells which mails hang together, by what they answer and by the series that they are part of. */
export function threadFinder(letters: readonly Letter[], postings: readonly Posting[]): (letter: Letter) => string {
  const roots = new Map<string, string>();
  const rootOf = (id: string): string => {
    let root = id;
    for (let next = roots.get(root); next !== undefined; next = roots.get(root)) root = next;
    if (root !== id) roots.set(id, root);
    return root;
  };
  const join = (one: string, other: string): void => {
    if (rootOf(one) !== rootOf(other)) roots.set(rootOf(one), rootOf(other));
  };
  for (const { id, parents } of letters)
    for (const other of [id, ...parents]) for (const link of [other, originOf(other)?.request ?? id]) join(link, id);
  for (const { slots, first } of postings) for (const { id } of slots.values()) join(id, first.id);
  return ({ id }) => rootOf(id);
}

/** Refuses a mailbox in which the series have nothing to do with each other. */
export function demandOneSeries(postings: readonly Posting[], threadOf: (letter: Letter) => string): void {
  const [earliest, ...others] = postings;
  const related = earliest ? [earliest] : [];
  for (const posting of others) {
    const follows = (other: Posting): boolean =>
      senderOf(other.first) === senderOf(posting.first) &&
      (titleOf(other) === titleOf(posting) || (other.version < posting.version && sharesAFile(other, posting)));
    if (!related.some((other) => threadOf(other.first) === threadOf(posting.first) || follows(other))) {
      throw new Failure(
        `the input holds more than one series: '${titleOf(earliest ?? posting)}' and '${titleOf(posting)}'`,
        'import one thread at a time',
      );
    }
    related.push(posting);
  }
}

function isPosted(letter: Letter): letter is Posted {
  const { mail, text, attachments } = letter;
  if (!mail) return false;
  if (mail.files.length === 0) return !isReply(letter) && placeOf(mail)?.number === 0;
  // A diff in the running text of a reply is an argument, not a patch.
  return !isReply(letter) || !isReply(mail) || SCISSORS.test(text) || attachments.length > 0;
}

/** Whether the mail answers one of the posting's, or the same as one of them. */
function isBeside({ slots }: Posting, { parents }: Letter): boolean {
  const [parent] = parents;
  return [...slots.values()].some(
    (other) => other.id === parent || (parent !== undefined && other.parents[0] === parent),
  );
}

/** A series may have been sent with no thread at all, or as a chain of which a link is missing. */
function mayContinue({ slots }: Posting, { parents }: Letter): boolean {
  const others = [...slots.values()];
  if (parents.length === 0) return others.every((other) => other.parents.length === 0);
  return others.some(({ id }) => parents.includes(id));
}

/** Patches that were sent again as replies to those that they replace take the others from that version. */
function completed(posting: Posting, earlier: readonly Posting[]): Posting {
  const isLone = placeOf(posting.first.mail) === undefined;
  if (posting.slots.has(0) || (!isLone && isComplete(posting))) return posting;
  for (const older of earlier.toReversed()) {
    if (older.total === 1 || senderOf(older.first) !== senderOf(posting.first) || !isComplete(older)) continue;
    const replaced = [...posting.slots].map(([number, letter]): [number, Posted] => {
      const answered = [...older.slots].find(
        ([place, { id, mail }]) =>
          letter.parents.includes(id) && place > 0 && (isLone ? mail.title === letter.mail.title : place === number),
      );
      return [answered?.[0] ?? -1, letter];
    });
    // The first patch of a whole new version may answer the old first patch, and the rest may just be missing.
    const startsAfresh = !isLone && posting.slots.has(1) && !older.slots.has(0);
    if (replaced.some(([number]) => number === -1) || (!isLone && older.total !== posting.total) || startsAfresh)
      continue;
    if (isLone && posting.version <= older.version) continue;
    const slots = new Map([...[...older.slots].filter(([number]) => number > 0), ...replaced]);
    return { ...posting, total: older.total, slots, isAside: false, completedFrom: older };
  }
  return posting;
}

function sharesAFile(one: Posting, other: Posting): boolean {
  const pathsOf = (posting: Posting): (string | undefined)[] =>
    patchesOf(posting).flatMap(({ mail }) => mail.files.map(({ from, to }) => to ?? from));
  const paths = new Set(pathsOf(one));
  return pathsOf(other).some((path) => paths.has(path));
}
