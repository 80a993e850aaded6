import pLimit from 'p-limit';
import { addTrailers } from '../../git/mail.ts';
import type { Scratch } from '../../git/scratch.ts';
import { compose, printable } from '../series/compose.ts';
import { readMails } from '../series/mails.ts';
import type { Letter } from './letters.ts';
import { SCISSORS } from './postings.ts';

export interface Offered {
  /** Those that their sender may give. */
  readonly own: readonly string[];
  /** Those that name somebody else, or nobody. */
  readonly foreign: readonly string[];
}

const TRAILER = /^(reviewed|acked|tested)-by:[ \t]*(.*?)[ \t]*$/gim;
const PERSON =
  /^(?:([^<>]*?)\s*<([^\s<>]+@[^\s<>]+?)(?:\s*<mailto:[^<>]*>\s*)?>|([^\s<>]+@[^\s<>]+))(\s+#.*|\s+\[.*\]|\s+\(.*\))?$/;
/** What follows one of these is a signature, a patch, or a quotation of the kind that has no `>`. */
const NOT_THEIR_WORDS = [
  /^-- $/m,
  SCISSORS,
  /^diff --git /m,
  /^(-{3,} ?[\p{L} ]+ ?-{3,}|_{20,})\n+\*?\p{L}+ ?:/mu,
  /^From: .*\n(Sent|Date): /m,
];
const LONGEST = 500;
const AT_ONCE = 4;

/** The trailers in a reply. They count at the very start of a line only, so quoted ones do not. */
export function trailersIn({ text, from }: Pick<Letter, 'text' | 'from'>): Offered {
  const written = NOT_THEIR_WORDS.reduce((rest, end) => rest.split(end, 1)[0] ?? '', text);
  const [own, foreign]: [string[], string[]] = [[], []];
  for (const [line, word = '', value = ''] of written.replaceAll('\u00a0', ' ').matchAll(TRAILER)) {
    const [, name, bracketed, bare, note = ''] = (line.length <= LONGEST && PERSON.exec(value)) || [];
    const email = bracketed ?? bare;
    if (email?.toLowerCase() !== from.email.toLowerCase() || isMisleading(name, note, email))
      foreign.push(line.trim().slice(0, LONGEST));
    else
      own.push(
        `${word.charAt(0).toUpperCase()}${word.slice(1).toLowerCase()}-by: ${name || from.name.replace(/[\p{Cc}<>]/gu, '')} <${email}>${note}`,
      );
  }
  return { own, foreign };
}

/** A second address would let a reader take the trailer for that person's. */
function isMisleading(name: string | undefined, note: string, email: string): boolean {
  const rest = `${name === email ? '' : (name ?? '')}${note}`;
  return /[@<>]|[^\P{Cc}\t]/u.test(rest) || /\p{Cc}/u.test(email);
}

/** Whether a text has this trailer, under whatever name for its address. */
export function hasTrailer(text: string, trailer: string): boolean {
  const keyOf = (line: string): string => line.replace(/:.*<([^<>]+)>.*/, ' $1').toLowerCase();
  return text.split('\n').some((line) => keyOf(line) === keyOf(trailer));
}

/** The mbox with trailers added to each patch, and those that the patch did not have before. */
export async function withTrailers(
  scratch: Scratch,
  mbox: Buffer,
  wanted: readonly (readonly string[])[],
): Promise<{ mbox: Buffer; added: string[][] }> {
  const results = await pLimit(AT_ONCE).map(await readMails(scratch, mbox), async (mail, index) => {
    const added: string[] = [];
    for (const trailer of wanted[index] ?? [])
      if (!hasTrailer([mail.message.toString(), ...added].join('\n'), trailer)) added.push(trailer);
    if (added.length === 0) return { added, bytes: printable(mail, false) };
    return { added, bytes: compose({ ...mail, message: await addTrailers(scratch, mail.message, added) }) };
  });
  return { mbox: Buffer.concat(results.map(({ bytes }) => bytes)), added: results.map(({ added }) => added) };
}
