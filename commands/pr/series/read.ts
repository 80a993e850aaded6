import { UsageError } from '../../../shared/errors/failure.ts';
import type { Ident } from '../../../shared/git/am.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { countLines, diffText, type FileDiff } from '../../../shared/requests/diff.ts';
import { LONGEST_TITLE, type Patch } from '../../../shared/requests/events.ts';
import { type Mail, readMails } from '../../../shared/requests/mails.ts';
import { addsRemarks } from '../../../shared/requests/remarks.ts';
import { type ResavedAs, unwrap } from '../../../shared/requests/unwrap-mail.ts';
import { digest } from '../../../shared/text/hash.ts';
import { type SelectedMails, selectSeriesMails } from './arrange.ts';
import { checkPatches } from './checks/check-patches.ts';
import { composeMail } from './compose.ts';
import { countPatches, hasTooManyMails, tooManyPatches } from './count.ts';
import { type CoverLetterText, parseCoverLetter } from './read/cover-letter.ts';
import { restoreSender } from './sender.ts';

/** One patch of a series that somebody sent: its mail, and the summary of it that an event stores. */
export interface SentPatch {
  readonly mail: Mail;
  readonly patch: Patch;
}

/** A series that has been parsed and checked, but not yet tried on any commit. */
export interface Series {
  readonly patches: readonly SentPatch[];
  readonly cover: CoverLetterText;
  /** The commit that `git format-patch --base` named. The hub may not have it. */
  readonly base: string | undefined;
  /** Set if the input had to be converted back from UTF-16 or CRLF. */
  readonly resaved: ResavedAs | undefined;
  readonly warnings: readonly string[];
}

/** `title`, `description` and `author` are used only if the input is a bare diff, which has none of its own. */
export interface ReadOptions {
  readonly mostPatches: number;
  readonly title: string | undefined;
  readonly description?: string | undefined;
  readonly author: Ident;
}

/** How much of the end of each patch is searched for a `base-commit:` line. */
const MAX_PATCH_FOOTER_BYTES = 65_536;

/** Parses an mbox, a saved thread or a bare diff as one series. Throws an error that says why if it cannot be used. */
export async function readSeries(scratch: ScratchRepository, input: Buffer, options: ReadOptions): Promise<Series> {
  const { bytes, kind, resaved } = unwrap(input);
  const mbox = kind === 'diff' ? wrapDiffInMail(bytes, options) : bytes;
  const { mostPatches } = options;
  if (hasTooManyMails(mbox, mostPatches) || countPatches(mbox) > mostPatches) throw tooManyPatches(mostPatches);
  const mails = await readMails(scratch, mbox, restoreSender);
  return seriesFrom(scratch, selectSeriesMails(mails), resaved, mostPatches);
}

/** Checks and summarizes mails that are already known to be one series, in order. */
export async function seriesFrom(
  scratch: ScratchRepository,
  selected: SelectedMails,
  resaved: ResavedAs | undefined,
  mostPatches: number,
): Promise<Series> {
  if (selected.patches.length > mostPatches) throw tooManyPatches(mostPatches);
  const patchWarnings = await checkPatches(scratch, selected.patches, resaved);
  return {
    patches: selected.patches.map((mail) => ({ mail, patch: describe(mail) })),
    cover: parseCoverLetter(selected.cover),
    base: findBaseCommit(selected),
    resaved,
    warnings: [...selected.warnings, ...patchWarnings],
  };
}

/** `git format-patch --base` writes the `base-commit:` line into the cover letter, or else below the first patch. */
function findBaseCommit({ cover, patches }: SelectedMails): string | undefined {
  const coverParts = cover ? [cover.message, cover.patch] : [];
  const patchFooters = patches.map(({ patch }) => patch.subarray(-MAX_PATCH_FOOTER_BYTES));
  for (const part of [...coverParts, ...patchFooters]) {
    const base = /^base-commit: ([0-9a-f]{40,64})$/m.exec(part.toString('latin1'))?.[1];
    if (base) return base;
  }
  return undefined;
}

function wrapDiffInMail(diff: Buffer, { title, description, author }: ReadOptions): Buffer {
  if (title === undefined)
    throw new UsageError(
      'a bare diff needs a title',
      "give '--title <title>', or send the output of 'git format-patch'",
    );
  // These lines are indented, because `git am` would end the message at one and take the rest for the patch.
  const message = description?.replace(/^(---|diff -|Index: )/gm, ' $1');
  return composeMail({
    author: author.name,
    email: author.email,
    date: new Date().toUTCString().replace('GMT', '+0000'),
    subject: `[PATCH] ${title}`,
    message: Buffer.from(message ? `${message}\n` : ''),
    patch: Buffer.concat([Buffer.from('---\n'), diff]),
  });
}

const PATCH_HASH_LENGTH = 20;

/**
 * Returns the summary of a patch that events store. Its hashes are compared with those in existing events, so what goes
 * into them must not change.
 */
export function describe({ title, author, email, date, message, files, exact }: Mail): Patch {
  const commitMessage = exact?.message ?? message.toString('latin1').trim();
  const wholeCommit = [author, email, title, commitMessage, diffText(files)].join('\0');
  const truncate = (text: string): string => text.slice(0, LONGEST_TITLE);
  return {
    subject: truncate(title),
    author: truncate(author),
    email: truncate(email),
    date: truncate(date),
    files: files.length,
    added: countLines(files, '+'),
    removed: countLines(files, '-'),
    digest: digest(wholeCommit, PATCH_HASH_LENGTH),
    change: digest(files.flatMap(linesUnaffectedByRebase).join('\n'), PATCH_HASH_LENGTH),
    hasRemarks: addsRemarks(files),
  };
}

/** Returns a file's diff without blob ids, line numbers and context. */
function linesUnaffectedByRebase({ from, to, header, hunks }: FileDiff): string[] {
  return [
    `${from} ${to}`,
    ...header.filter((line) => !/^(index|similarity) /.test(line)),
    ...hunks.flatMap(({ lines }) => lines.filter((line) => line[0] !== ' ')),
  ];
}
