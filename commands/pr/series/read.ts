import { UsageError } from '../../../shared/errors/failure.ts';
import type { Ident } from '../../../shared/git/am.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { countLines, diffText } from '../../../shared/requests/diff.ts';
import { LONGEST_TITLE, type Patch } from '../../../shared/requests/events.ts';
import { type Mail, readMails } from '../../../shared/requests/mails.ts';
import { addsRemarks } from '../../../shared/requests/remarks.ts';
import { type Unwrapped, unwrap } from '../../../shared/requests/unwrap-mail.ts';
import { digest } from '../../../shared/text/hash.ts';
import { type Arranged, arrange, type Cover, readCover } from './arrange.ts';
import { compose } from './compose.ts';
import { countPatches, holdsTooMany, tooManyPatches } from './count.ts';
import { inspect } from './inspect.ts';
import { restoreSender } from './sender.ts';

export interface SentPatch {
  readonly mail: Mail;
  readonly patch: Patch;
}

export interface Series {
  readonly patches: readonly SentPatch[];
  readonly cover: Cover;
  /** The commit that `git format-patch --base` named. */
  readonly base: string | undefined;
  readonly resaved: Unwrapped['resaved'];
  readonly warnings: readonly string[];
}

export interface ReadOptions {
  readonly mostPatches: number;
  /** What a bare diff lacks to be a commit. */
  readonly title: string | undefined;
  readonly description?: string | undefined;
  readonly author: Ident;
}

/** Reads what somebody sent as a series of patches, or says why it is not one. */
export async function readSeries(scratch: ScratchRepository, input: Buffer, options: ReadOptions): Promise<Series> {
  const { bytes, kind, resaved } = unwrap(input);
  const mbox = kind === 'diff' ? mailFor(bytes, options) : bytes;
  const { mostPatches } = options;
  if (holdsTooMany(mbox, mostPatches) || countPatches(mbox) > mostPatches) throw tooManyPatches(mostPatches);
  return seriesFrom(scratch, arrange(await readMails(scratch, mbox, restoreSender)), resaved, mostPatches);
}

/** Checks and describes mails that are known to be one series. */
export async function seriesFrom(
  scratch: ScratchRepository,
  { cover, patches, warnings }: Arranged,
  resaved: Unwrapped['resaved'],
  mostPatches: number,
): Promise<Series> {
  if (patches.length > mostPatches) throw tooManyPatches(mostPatches);
  const remarks = await inspect(scratch, patches, resaved);
  const ends = [cover?.message, cover?.patch, ...patches.map(({ patch }) => patch.subarray(-65_536))];
  return {
    patches: patches.map((mail) => ({ mail, patch: describe(mail) })),
    cover: readCover(cover),
    base: ends.flatMap((end) => /^base-commit: ([0-9a-f]{40,64})$/m.exec(end?.toString('latin1') ?? '')?.[1] ?? [])[0],
    resaved,
    warnings: [...warnings, ...remarks],
  };
}

function mailFor(diff: Buffer, { title, description, author }: ReadOptions): Buffer {
  if (title === undefined)
    throw new UsageError(
      'a bare diff needs a title',
      "give '--title <title>', or send the output of 'git format-patch'",
    );
  // git would end the message at such a line, and take the rest for the patch.
  const message = description?.replace(/^(---|diff -|Index: )/gm, ' $1');
  return compose({
    author: author.name,
    email: author.email,
    date: new Date().toUTCString().replace('GMT', '+0000'),
    subject: `[PATCH] ${title}`,
    message: Buffer.from(message ? `${message}\n` : ''),
    patch: Buffer.concat([Buffer.from('---\n'), diff]),
  });
}

export function describe({ title, author, email, date, message, files, exact }: Mail): Patch {
  const changed = files.flatMap(({ from, to, header, hunks }) => [
    `${from} ${to}`,
    ...header.filter((line) => !/^(index|similarity) /.test(line)),
    ...hunks.flatMap(({ lines }) => lines.filter((line) => line[0] !== ' ')),
  ]);
  const hash = (...parts: string[]): string => digest(parts.join('\0'), 20);
  const clip = (text: string): string => text.slice(0, LONGEST_TITLE);
  return {
    subject: clip(title),
    author: clip(author),
    email: clip(email),
    date: clip(date),
    files: files.length,
    added: countLines(files, '+'),
    removed: countLines(files, '-'),
    digest: hash(author, email, title, exact?.message ?? message.toString('latin1').trim(), diffText(files)),
    change: hash(changed.join('\n')),
    hasRemarks: addsRemarks(files),
  };
}
