import { addTrailers } from '../../../shared/git/mail.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { mapMails, readMails } from '../../../shared/requests/mails.ts';
import { compose, printable } from '../series/compose.ts';
import type { Letter } from './letters.ts';
import { SCISSORS } from './postings.ts';

export interface Offered {
  /** Those that their sender may give. */
  readonly own: readonly string[];
  /** Those that name somebody else, or nobody. */
  readonly foreign: readonly string[];
}

const TRAILER = /^(reviewed|acked|tested)-by:\s*(.*)/i;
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
const MOST_IN_A_MAIL = 20;

/** The trailers in a reply. They count at the very start of a line only, so quoted ones do not. */
export function trailersIn({ text, from }: Pick<Letter, 'text' | 'from'>): Offered {
  const written = NOT_THEIR_WORDS.reduce((rest, end) => rest.split(end, 1)[0] ?? '', text);
  const lines = written.split('\n').filter((line) => line.length <= LONGEST && TRAILER.test(line));
  const [own, foreign]: [string[], string[]] = [[], []];
  for (const line of [...new Set(lines)].slice(0, MOST_IN_A_MAIL).map((one) => one.replaceAll('\u00a0', ' ').trim())) {
    const [, word = '', value = ''] = TRAILER.exec(line) ?? [];
    const [, name, bracketed, bare, note = ''] = PERSON.exec(value) ?? [];
    const email = bracketed ?? bare;
    if (email?.toLowerCase() !== from.email.toLowerCase() || isMisleading(name, note, email)) foreign.push(line);
    else {
      const label = name || from.name.replace(/[\p{Cc}<>]/gu, '').slice(0, LONGEST);
      own.push(`${word.charAt(0).toUpperCase()}${word.slice(1).toLowerCase()}-by: ${label} <${email}>${note}`);
    }
  }
  return { own, foreign };
}

/** A second address would let a reader take the trailer for that person's. */
function isMisleading(name: string | undefined, note: string, email: string): boolean {
  const rest = `${name === email ? '' : (name ?? '')}${note}`;
  return /[@<>]|[^\P{Cc}\t]/u.test(rest) || /\p{Cc}/u.test(email);
}

/** The same for one person's word, under whatever name for their address. */
function keyOf(trailer: string): string {
  return trailer.replace(/:.*<([^<>]+)>.*/, ' $1').toLowerCase();
}

/** The mbox with trailers added to each patch, and those that the patch did not have before. */
export async function withTrailers(
  scratch: ScratchRepository,
  mbox: Buffer,
  wanted: readonly (readonly string[])[],
): Promise<{ mbox: Buffer; added: string[][] }> {
  const results = await mapMails(await readMails(scratch, mbox), async (mail, index) => {
    const lines = mail.message.toString().split('\n');
    const has = new Set(lines.filter((line) => line.length <= 2 * LONGEST && TRAILER.test(line)).map(keyOf));
    const added = (wanted[index] ?? []).filter((trailer) => !has.has(keyOf(trailer)) && has.add(keyOf(trailer)));
    if (added.length === 0) return { added, bytes: printable(mail, false) };
    const message = await addTrailers(scratch, Buffer.from(mail.body), added);
    const exact = mail.exact && {
      ...mail.exact,
      message: Buffer.from(`${mail.title}\n\n${message}`).toString('latin1'),
    };
    return { added, bytes: compose({ ...mail, message, exact }) };
  });
  return { mbox: Buffer.concat(results.map(({ bytes }) => bytes)), added: results.map(({ added }) => added) };
}
