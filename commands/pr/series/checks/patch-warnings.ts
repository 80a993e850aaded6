import { MAX_TITLE_LENGTH } from '../../../../shared/requests/events/event-format.ts';
import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';
import type { FileDiff } from '../../../../shared/requests/patches/parse-diff.ts';
import { listFirstFew } from '../../../../shared/text/phrases.ts';
import { isNameFromMailingList } from '../read/original-sender.ts';
import { formatPatchLabel } from './patch-label.ts';

/** The start of the warning about a Git LFS pointer. Warnings are stored in events, and are recognised by this text. */
export const LFS_WARNING = 'Git LFS content does not travel with a patch';

/**
 * Returns warnings about patches that `git am` can apply, but perhaps not with the result that their author expects.
 */
export function findPatchWarnings(mails: readonly Mail[]): string[] {
  return mails.flatMap((mail, index) => warningsForPatch(mail, formatPatchLabel(mail, index)));
}

function warningsForPatch(mail: Mail, label: string): string[] {
  const warnings: string[] = [];
  const lfsPaths = mail.files.filter(writesLfsPointer).map(({ to }) => `'${to}'`);
  if (lfsPaths.length > 0) {
    warnings.push(
      `${LFS_WARNING}, so ${label} has only a pointer for ${listFirstFew(lfsPaths)}: its author must deliver the content separately, as with 'git lfs push'`,
    );
  }

  const lostMessage = messageTakenForPatch(mail.patch.toString('latin1'));
  if (/^(diff --git |@@ -)/m.test(lostMessage))
    warnings.push(`${label} quotes a diff in its message: 'git am' ends the message there, and applies that diff too`);
  else if (lostMessage !== '')
    warnings.push(`${label} has a line such as '---' in its message: 'git am' ends the message there`);

  const droppedTag = findDroppedTag(mail.prefix);
  if (droppedTag) warnings.push(`'git am' drops '${droppedTag}' from the subject of ${label}`);
  if (isReversedPatch(mail))
    warnings.push(`${label} goes from b/ to a/: if it was made with '-R', it undoes the change`);
  if (isNameFromMailingList(mail.author)) {
    warnings.push(
      `the author of ${label} is '${mail.author} <${mail.email}>', which looks like a mailing list: put a 'From:' line with the real one at the top of its message`,
    );
  }
  return warnings;
}

function writesLfsPointer({ hunks: [firstHunk] }: FileDiff): boolean {
  if (firstHunk?.newStart !== 1) return false;
  const newLines = firstHunk.lines.filter((line) => line[0] !== '-');
  return (
    /^.version https:\/\/git-lfs\./.test(newLines[0] ?? '') && newLines.some((line) => line.startsWith('+oid sha256:'))
  );
}

/**
 * Returns the end of a commit message that `git am` takes for part of the patch, because a line looks like its start.
 */
function messageTakenForPatch(patch: string): string {
  // A message may quote a whole patch with its diffstat, so the real diffstat is the last one.
  const lastDiffstat = [...patch.matchAll(/(?<=^|\n)---\n(?: \S[^|\r\n]*\|.*\n){1,99999} \d+ files? changed/g)].at(-1);
  if (lastDiffstat) return patch.slice(0, lastDiffstat.index);
  // Without a diffstat, git puts an empty line between the message and the diff, and none between two text files.
  const diffStart = patch.lastIndexOf('\n\ndiff --git ');
  const aboveDiff = patch.slice(0, Math.max(0, diffStart));
  const isQuotedDiff = /^(diff --git |--- \S)/.test(aboveDiff) && !aboveDiff.includes('\nGIT binary patch\n');
  return isQuotedDiff ? aboveDiff : '';
}

/**
 * Returns the commit's own tag, such as `[ui]` in `[PATCH] [ui] Fix it`, which `git am` strips along with `[PATCH]`.
 */
function findDroppedTag(prefix: string): string | undefined {
  const afterFirstTag = prefix.replace(/^\[[^\]]*\]/, '').slice(-MAX_TITLE_LENGTH);
  return /\[(?![^\]]*\b(PATCH|RFC|REVIEW)\b)[^\]]*\][\s:]*$/i.exec(afterFirstTag)?.[0].trim();
}

function isReversedPatch({ files }: Mail): boolean {
  return files.some(({ header }) => /^diff --git "?b\/.* "?a\//.test(header[0] ?? ''));
}
