import { MAX_TITLE_LENGTH, type PatchSummary } from '../../../../shared/requests/events/event-format.ts';
import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';
import { countChangedLines, type FileDiff, formatDiff } from '../../../../shared/requests/patches/parse-diff.ts';
import { addsRemarks } from '../../../../shared/requests/remarks/remarks-in-patches.ts';
import { shortHash } from '../../../../shared/text/hash.ts';

const PATCH_HASH_LENGTH = 20;
/** The paths of a patch are stored only if they have at most this many characters together. */
const MAX_PATHS_LENGTH = 2000;

/**
 * Returns the summary of a patch that events store. Its hashes are compared with those in existing events, so what goes
 * into them must not change.
 */
export function summarizePatch({ title, author, email, date, message, files, exact }: Mail): PatchSummary {
  const commitMessage = exact?.message ?? message.toString('latin1').trim();
  const wholeCommit = [author, email, title, commitMessage, formatDiff(files)].join('\0');
  const truncate = (text: string): string => text.slice(0, MAX_TITLE_LENGTH);
  const paths = [...new Set(files.flatMap(({ from, to }) => [from, to]))].filter((path) => path !== undefined);
  return {
    subject: truncate(title),
    author: truncate(author),
    email: truncate(email),
    date: truncate(date),
    files: files.length,
    added: countChangedLines(files, '+'),
    removed: countChangedLines(files, '-'),
    digest: shortHash(wholeCommit, PATCH_HASH_LENGTH),
    change: shortHash(files.flatMap(linesUnaffectedByRebase).join('\n'), PATCH_HASH_LENGTH),
    hasRemarks: addsRemarks(files),
    paths: paths.join().length <= MAX_PATHS_LENGTH ? paths : undefined,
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
