import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';
import { countChangedLines, type FileDiff } from '../../../../shared/requests/patches/parse-diff.ts';

const DIFFSTAT_TOTALS = /^ (\d+) files? changed(?:, (\d+) insertions?\(\+\))?(?:, (\d+) deletions?\(-\))?$/m;
/** Matches the line above a mail's signature, but not a hunk's line that removes the text `- `. */
const SIGNATURE_SEPARATOR = /\n-- \n(?![ +-])/;
const MAX_SIGNATURE_BYTES = 4096;
/** Matches the last header line of a diff that needs no hunk. The two ids are the empty blob in SHA-1 and SHA-256. */
const LAST_LINE_WITHOUT_HUNKS = /^(new mode |(rename|copy) to |Binary files |index .*\b(e69de29|473a0f4))/;

/**
 * Checks whether a patch has less in it than its diffstat lists. A patch that was cut off between two hunks is still a
 * valid diff, so git would apply it without complaint. A patch that ends with a signature is taken to be whole.
 */
export function isTruncatedPatch({ patch, files }: Mail): boolean {
  const text = patch.toString('latin1');
  const totals = DIFFSTAT_TOTALS.exec(text);
  if (!totals || SIGNATURE_SEPARATOR.test(text.slice(-MAX_SIGNATURE_BYTES))) return false;
  const [listedFiles = 0, listedAdded = 0, listedRemoved = 0] = totals.slice(1).map((digits) => Number(digits ?? 0));
  const listedBinaryFiles = text.slice(0, totals.index).match(/\| +Bin \d/g)?.length ?? 0;
  return (
    files.length < listedFiles ||
    countChangedLines(files, '+') < listedAdded ||
    countChangedLines(files, '-') < listedRemoved ||
    files.filter(isBinaryDiff).length < listedBinaryFiles ||
    files.some(endsInsideHeader)
  );
}

function isBinaryDiff({ header }: FileDiff): boolean {
  return header.some((line) => /^(GIT binary patch|Binary files )/.test(line));
}

/** Only an empty file, a change of mode, a pure rename or copy, and a binary file have a diff without text hunks. */
function endsInsideHeader({ header, hunks }: FileDiff): boolean {
  if (hunks.length > 0 || LAST_LINE_WITHOUT_HUNKS.test(header.at(-1) ?? '')) return false;
  // A whole binary patch has two hunks of its own: the change, and its reverse.
  const binaryHunks = header.filter((line) => /^(literal|delta) /.test(line));
  return binaryHunks.length < 2;
}
