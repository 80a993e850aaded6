import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { readMail } from '../../../shared/git/mail.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { diffText } from '../../../shared/requests/diff.ts';
import { type Mail, mailFrom, mapMails, splitMails } from '../../../shared/requests/mails.ts';
import { type Unwrapped, unwrap } from '../../../shared/requests/unwrap-mail.ts';
import { digest } from '../../../shared/text/hash.ts';
import { compose } from '../series/compose.ts';
import { countPatches, holdsTooMany, tooManyPatches } from '../series/count.ts';
import { restoreSender } from '../series/sender.ts';
import { type Envelope, readEnvelope, withoutDelivery } from './envelope.ts';

/** One mail of a thread. */
export interface Letter extends Omit<Envelope, 'messageId' | 'time'> {
  /** Its Message-ID, or for lack of one a hash of what it says. */
  readonly id: string;
  readonly time: number;
  /** Straight from `git format-patch`: `from` is then its author, and it has no sender. */
  readonly isUnsent: boolean;
  /** As `git am --scissors` reads it; missing if git cannot. */
  readonly mail: Mail | undefined;
  readonly raw: Buffer;
  readonly resaved: Unwrapped['resaved'];
}

const FROM_GIT = /^From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001\r?\n/;

/** The mails of an mbox, oldest first, and each once. */
export async function readLetters(scratch: ScratchRepository, input: Buffer, mostPatches: number): Promise<Letter[]> {
  if (input.length === 0) throw new Failure('the input is empty', 'give a thread that was saved as an mbox');
  const { bytes, kind, resaved } = unwrap(input);
  if (kind === 'diff')
    throw new Failure('the input is a bare diff, not a mail', "'pr create' takes one, with '--title'");
  if (holdsTooMany(bytes, mostPatches))
    throw new Failure(`the input has far more than ${mostPatches} mails (limits.patches)`, 'import it in parts');
  if (countPatches(bytes) > mostPatches) throw tooManyPatches(mostPatches);
  const raws = bytes.toString('latin1', 0, 5) === 'From ' ? await splitMails(scratch, bytes) : [bytes];
  const letters = await mapMails(raws, (raw, index) =>
    readLetter(scratch, raw, resaved).catch((error) => {
      throw error instanceof Failure
        ? new Failure(`mail ${index + 1} cannot be read: ${error.message}`, ...error.hints)
        : error;
    }),
  );
  const byId = new Map<string, Letter>();
  // Of a mail that came both directly and through a list, the shorter copy lacks the list's footer.
  for (const letter of letters) {
    const twin = byId.get(letter.id);
    if (twin) demandSame(twin, letter);
    if (!twin || letter.text.length < twin.text.length) byId.set(letter.id, letter);
  }
  return [...byId.values()].sort((a, b) => a.time - b.time);
}

async function readLetter(scratch: ScratchRepository, saved: Buffer, wholly: Unwrapped['resaved']): Promise<Letter> {
  const text = saved.toString('latin1');
  const isUnsent = FROM_GIT.test(text);
  const isEscaped = !isUnsent && text.startsWith('From ');
  const bare = text.replace(/^From .*\r?\n/, '');
  // Some programs write an mbox with LF, and the mails in it as they came.
  const hasCrlf = /^[^\n]*\r\n/.test(bare);
  const lines = hasCrlf ? bare.replaceAll('\r\n', '\n') : bare;
  const delivered = Buffer.from(isEscaped ? lines.replace(/(?<=^|\n)>(>*From )/g, '$1') : lines, 'latin1');
  const raw = withoutDelivery(await restoreSender(delivered));

  const {
    messageId,
    time = 0,
    ...envelope
  } = await readEnvelope(raw).catch((error) => {
    throw new Failure(messageOf(error));
  });
  const info = await readMail(scratch, raw, true);
  const { from, subject } = envelope;
  // A reply that git cannot read is still a comment, but a patch must not turn into one.
  if (typeof info === 'string' && subject.startsWith('[') && /^diff --git /m.test(envelope.text))
    throw new Failure(info);
  return {
    ...{ ...envelope, isUnsent, raw },
    id: messageId ?? digest([from.email, time, subject, envelope.text.trim()].join('\n'), 32),
    time: Math.max(0, Math.min(time || Date.now(), Date.now())),
    mail: typeof info === 'string' ? undefined : mailFrom(info, compose(info)),
    resaved: wholly ?? (hasCrlf ? 'with CRLF line ends' : undefined),
  };
}

/** Whichever of two different patches we took, it would depend on the order of the mails. */
function demandSame(one: Letter, other: Letter): void {
  const diffOf = ({ mail }: Letter): string => diffText(mail?.files ?? []);
  if (diffOf(one) !== diffOf(other))
    throw new Failure(`two different patches have the Message-ID <${one.id}>`, 'take the wrong one out of the mbox');
}
