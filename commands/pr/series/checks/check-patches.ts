import { createHash } from 'node:crypto';
import { Failure } from '../../../../shared/errors/failure.ts';
import { pathsInPatches } from '../../../../shared/git/patches/mail-tools.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';
import { changedPathsOf, type FileDiff } from '../../../../shared/requests/patches/parse-diff.ts';
import { damagedBySavingError, type ResavedAs } from '../read/normalize-input.ts';
import { formatPatchLabel } from './patch-label.ts';
import { findPatchWarnings } from './patch-warnings.ts';
import { isTruncatedPatch } from './truncated-patch.ts';
import { refuseUnsupportedDiffOptions } from './unsupported-diff-options.ts';

/**
 * Throws if `git am` could not apply one of the patches to any commit, or would apply it wrongly. Returns warnings
 * about lesser problems. `resaved` tells whether the input had to be converted back from UTF-16 or CRLF.
 */
export async function checkPatches(
  scratch: ScratchRepository,
  mails: readonly Mail[],
  resaved: ResavedAs | undefined,
): Promise<string[]> {
  for (const [index, mail] of mails.entries()) requireUsablePatch(mail, formatPatchLabel(mail, index), resaved);

  const pathsOrError = await listPathsWithGit(scratch, mails);
  if (typeof pathsOrError === 'string') throw await malformedPatchError(scratch, mails, pathsOrError);
  // git lists only the new path of a renamed file, so the paths that we parsed are checked too.
  const paths = [...pathsOrError, ...changedPathsOf(mails.flatMap(({ files }) => files))];
  const unsafePath = paths.find(isUnsafePath);
  if (unsafePath !== undefined)
    throw new Failure(`a patch names '${unsafePath}', which is outside the tree or inside .git`);

  const warnings = findPatchWarnings(mails);
  if (resaved) {
    warnings.push(
      `the input was saved ${resaved}, and has been converted back: if its files have CRLF line ends or are not ASCII, check them`,
    );
  }
  return warnings;
}

function requireUsablePatch(mail: Mail, label: string, resaved: ResavedAs | undefined): void {
  refuseUnsupportedDiffOptions(mail, label);
  if (mail.files.length === 0)
    throw new Failure(
      `${label} has no diff: it is cut off, an empty commit, or not a patch`,
      'send it again, or drop it',
    );
  const namesAuthor = mail.email !== '' && /[\p{L}\p{N}]/u.test(mail.author);
  if (!namesAuthor && !mail.exact) throw new Failure(`${label} does not name its author in a 'From:' header`);
  if (isTruncatedPatch(mail))
    throw new Failure(`${label} is cut off: it has less than its diffstat lists`, 'send it again');

  for (const file of mail.files) {
    const path = file.to ?? file.from;
    if (file.header.some((line) => line.startsWith('Binary files ')))
      throw new Failure(`${label} changes the binary file '${path}' without its content`, "make it with '--binary'");
    if (lacksPathPrefixes(file))
      throw new Failure(
        `${label} has no a/ and b/ before its paths, so 'git am' would change the wrong files`,
        "make it with '--src-prefix=a/ --dst-prefix=b/', or unset diff.noprefix",
      );
    if (resaved && isDamagedNewFile(file)) throw damagedBySavingError(`'${path}'`, resaved);
  }
}

/** Without `a/` and `b/`, the `diff --git` line has the same path twice, or exactly the paths of a rename or copy. */
function lacksPathPrefixes({ header }: FileDiff): boolean {
  const [firstLine = ''] = header;
  const paths = firstLine.startsWith('diff --git ') ? firstLine.slice('diff --git '.length) : '';
  if (paths === '') return false;
  const renamedPaths = header
    .map((line) => /^(?:rename|copy) (?:from|to) (.*)/.exec(line)?.[1])
    .filter((path) => path !== undefined);
  const firstHalf = paths.slice(0, paths.length / 2);
  return paths === renamedPaths.join(' ') || paths === `${firstHalf} ${firstHalf}`;
}

/**
 * A patch has the whole content of a new text file, so the blob id in its header shows whether any byte has changed.
 */
function isDamagedNewFile({ from, header, hunks }: FileDiff): boolean {
  const blobId = header.map((line) => /^index 0+\.\.([0-9a-f]+)/.exec(line)?.[1]).find((id) => id !== undefined);
  const lines = hunks[0]?.lines;
  const isSubmodule = header.includes('new file mode 160000');
  if (from !== undefined || !blobId || !lines || isSubmodule) return false;

  const addedLines = lines.filter((line) => line[0] === '+').map((line) => `${line.slice(1)}\n`);
  const lacksFinalNewline = lines.at(-1)?.startsWith('\\');
  const content = lacksFinalNewline ? addedLines.join('').slice(0, -1) : addedLines.join('');
  const blob = `blob ${content.length}\0${content}`;
  return !['sha1', 'sha256'].some((algorithm) =>
    createHash(algorithm).update(blob, 'latin1').digest('hex').startsWith(blobId),
  );
}

/** Returns the paths that git finds in the patches, or git's error message if one of them is malformed. */
function listPathsWithGit(scratch: ScratchRepository, mails: readonly Mail[]): Promise<string[] | string> {
  const patches = mails.map(({ patch }) => patch);
  return pathsInPatches(scratch, patches);
}

/** Returns an error that names the first malformed patch. git's message does not name it, so the series is bisected. */
async function malformedPatchError(
  scratch: ScratchRepository,
  mails: readonly Mail[],
  reason: string,
): Promise<Failure> {
  let low = 0;
  let high = mails.length;
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    const isInFirstHalf = typeof (await listPathsWithGit(scratch, mails.slice(low, middle))) === 'string';
    if (isInFirstHalf) high = middle;
    else low = middle;
  }
  return new Failure(
    `${formatPatchLabel(mails[low], low)} is cut off or damaged: ${reason}`,
    'make it again, and send it unedited',
  );
}

/**
 * Checks whether a path leads outside the working tree or into `.git` on any system. macOS ignores invisible characters
 * in names. Windows splits at `\`, ignores trailing dots and spaces, and also knows `.git` as `git~1` or
 * `.git:<stream>`.
 */
function isUnsafePath(path: string): boolean {
  const parts = path.replace(/\p{Cf}/gu, '').split(/[/\\]/);
  return path.startsWith('/') || parts.some((part) => part === '..' || /^(\.git|git~1)[. ]*(:|$)/i.test(part));
}
