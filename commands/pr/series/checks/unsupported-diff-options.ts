import { Failure } from '../../../../shared/errors/failure.ts';
import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';
import type { FileDiff, Hunk } from '../../../../shared/requests/patches/parse-diff.ts';
import { COLOURED_DIFF, colourCodesError } from '../read/normalize-input.ts';

// Recognises patches that were made with diff options, or settings of the sender's git, that `git am` cannot handle.

const COMBINED_DIFF = /(?<=^|\n)diff --(cc|combined) /;
const SUBMODULE_LOG = /(?<=^|\n)Submodule \S.* [0-9a-f]{7,}\.\.\.?[0-9a-f]{7,}/;
/** Matches `[-old-]` and `{+new+}` from `--word-diff`, and the `~` line from `--word-diff=porcelain`. */
const WORD_DIFF_MARKER = /\[-[^\n]{1,200}-\]|\{\+[^\n]{1,200}\+\}|\n~\n/;

/** Throws an error that names the option if a patch was made with one that keeps it from applying correctly. */
export function refuseUnsupportedDiffOptions(mail: Mail, label: string): void {
  const text = mail.patch.toString('latin1');
  // git finds no diff in a coloured mail that has no `---` line, and takes all of it for the message.
  const isColouredMessage = mail.files.length === 0 && COLOURED_DIFF.test(mail.message.toString());
  if (COLOURED_DIFF.test(text) || isColouredMessage) throw colourCodesError(label);
  if (COMBINED_DIFF.test(text))
    throw new Failure(
      `${label} is the combined diff of a merge, which git cannot apply`,
      'rebase, or push the commits',
    );
  if (SUBMODULE_LOG.test(text))
    throw new Failure(
      `${label} has a log of a submodule's change instead of a diff, so git would skip that change`,
      "make it with '--submodule=short', or unset diff.submodule",
    );
  const hasMiscountedHunk = mail.files.some(({ hunks }) => hunks.some(hasWrongLineCounts));
  if (hasMiscountedHunk && WORD_DIFF_MARKER.test(text))
    throw new Failure(`${label} is a word diff, which git cannot apply`, "make it without '--word-diff'");

  for (const file of mail.files) {
    if (lacksContext(file))
      throw new Failure(
        `${label} has no lines of context in '${file.from}', so git would reject its changes or misplace them`,
        "make it with '-U3', or unset diff.context",
      );
    if (omitsDeletedLines(file))
      throw new Failure(
        `${label} deletes '${file.from}' without its content: it is cut off, or was made with '-D'`,
        "make it again, without '--irreversible-delete'",
      );
  }
}

/**
 * Returns text to append to the warning that a series does not apply, if none of its hunks has context; otherwise an
 * empty string. This is only a hint, because a hunk that replaces a whole file has no context either.
 */
export function missingContextHint(mails: readonly Mail[]): string {
  const editedFiles = mails
    .flatMap(({ files }) => files)
    .filter(({ from, to, hunks }) => from && to && hunks.length > 0);
  if (editedFiles.length === 0 || editedFiles.some(({ hunks }) => hunks.some(hasContext))) return '';
  return "; it has no lines of context, so if it was made with '-U0' or diff.context=0, use '-U3'";
}

function hasContext({ lines }: Hunk): boolean {
  return lines.some((line) => line[0] === ' ');
}

/** Checks for `-U0`. In any other diff, only a hunk that replaces a whole file has no context. */
function lacksContext({ hunks }: FileDiff): boolean {
  // The start of an empty side is line 0.
  const mayCoverWholeFile = ({ oldStart, oldCount, newStart, newCount }: Hunk): boolean =>
    hunks.length === 1 && oldStart === Math.min(oldCount, 1) && newStart === Math.min(newCount, 1);
  return hunks.some((hunk) => !hasWrongLineCounts(hunk) && !hasContext(hunk) && !mayCoverWholeFile(hunk));
}

/** Checks whether the lines of a hunk disagree with the counts in its header. */
function hasWrongLineCounts({ lines, oldCount, newCount }: Hunk): boolean {
  const countSide = (sign: '-' | '+'): number => lines.filter((line) => line[0] === ' ' || line[0] === sign).length;
  return countSide('-') !== oldCount || countSide('+') !== newCount;
}

/** Checks for `-D`. An empty file has no lines to delete; the two ids are the empty blob in SHA-1 and SHA-256. */
function omitsDeletedLines({ to, header, hunks }: FileDiff): boolean {
  return to === undefined && hunks.length === 0 && /^index (?!e69de29|473a0f4)/.test(header.at(-1) ?? '');
}
