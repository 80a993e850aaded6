import { UsageError } from '../../../../shared/errors/failure.ts';
import type { Ident } from '../../../../shared/git/patches/apply-mbox.ts';
import { verbatimPatchIdsOf } from '../../../../shared/git/patches/patch-id.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import type { PatchSummary } from '../../../../shared/requests/events/event-format.ts';
import { type Mail, readMails } from '../../../../shared/requests/mail/read-mails.ts';
import { checkPatches } from '../checks/check-patches.ts';
import { countPatches, hasTooManyMails, tooManyPatchesError } from '../limits/patch-count.ts';
import { composeMail } from '../write/compose-mail.ts';
import { type CoverLetterText, parseCoverLetter } from './cover-letter.ts';
import { normalizeInput, type ResavedAs } from './normalize-input.ts';
import { restoreOriginalSender } from './original-sender.ts';
import { type SelectedMails, selectSeriesMails } from './select-series-mails.ts';
import { summarizePatch } from './summarize-patch.ts';

/** One patch of a series that somebody sent: its mail, and the summary of it that an event stores. */
export interface ReceivedPatch {
  readonly mail: Mail;
  readonly patch: PatchSummary;
}

/** A series that has been parsed and checked, but not yet tried on any commit. */
export interface PatchSeries {
  readonly patches: readonly ReceivedPatch[];
  readonly cover: CoverLetterText;
  /** The commit that `git format-patch --base` named. The hub may not have it. */
  readonly base: string | undefined;
  /** Set if the input had to be converted back from UTF-16 or CRLF. */
  readonly resaved: ResavedAs | undefined;
  readonly warnings: readonly string[];
}

/** `title`, `description` and `author` are used only if the input is a bare diff, which has none of its own. */
export interface ReadSeriesOptions {
  readonly maxPatches: number;
  readonly title: string | undefined;
  readonly description?: string | undefined;
  readonly author: Ident;
}

/** How much of the end of each patch is searched for a `base-commit:` line. */
const MAX_PATCH_FOOTER_BYTES = 65_536;

/** Parses an mbox, a saved thread or a bare diff as one series. Throws an error that says why if it cannot be used. */
export async function readSeries(
  scratch: ScratchRepository,
  input: Buffer,
  options: ReadSeriesOptions,
): Promise<PatchSeries> {
  const { bytes, kind, resaved } = normalizeInput(input);
  const mbox = kind === 'diff' ? wrapDiffInMail(bytes, options) : bytes;
  const { maxPatches } = options;
  if (hasTooManyMails(mbox, maxPatches) || countPatches(mbox) > maxPatches) throw tooManyPatchesError(maxPatches);
  const mails = await readMails(scratch, mbox, restoreOriginalSender);
  return seriesFromMails(scratch, selectSeriesMails(mails), resaved, maxPatches);
}

/** Checks and summarizes mails that are already known to be one series, in order. */
export async function seriesFromMails(
  scratch: ScratchRepository,
  selected: SelectedMails,
  resaved: ResavedAs | undefined,
  maxPatches: number,
): Promise<PatchSeries> {
  if (selected.patches.length > maxPatches) throw tooManyPatchesError(maxPatches);
  const diffs = selected.patches.map(({ patch }) => patch);
  const [patchWarnings, verbatimIds] = await Promise.all([
    checkPatches(scratch, selected.patches, resaved),
    verbatimPatchIdsOf(scratch, diffs, scratch.oidLength),
  ]);
  return {
    patches: selected.patches.map((mail, index) => ({
      mail,
      patch: { ...summarizePatch(mail), verbatim: verbatimIds[index] },
    })),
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

function wrapDiffInMail(diff: Buffer, { title, description, author }: ReadSeriesOptions): Buffer {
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
