import { Failure } from '../../../shared/errors/failure.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { blobIdsOf, type FileDiff, type Hunk } from '../../../shared/requests/diff.ts';
import type { Mail } from '../../../shared/requests/mails.ts';
import { COLOURED_DIFF, colourCodesError } from '../../../shared/requests/unwrap-mail.ts';
import { resolveObjectNames } from './checks/resolve-object-names.ts';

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
export function contextHint(mails: readonly Mail[]): string {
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

/** A file that must exist before a series is applied. */
interface RequiredFile {
  readonly path: string;
  /** The start of the blob id that the file must have. Empty if any content will do. */
  readonly blobPrefix: string;
}

const MAX_CHECKED_PATHS = 1000;
const MAX_TREE_LISTING_BYTES = 64 * 2 ** 20;

/**
 * Returns a warning if the series seems to have been made with `--relative`: it edits files that `commit` does not have
 * at those paths, but has inside one of its folders.
 */
export async function subfolderWarning(
  scratch: ScratchRepository,
  mails: readonly Mail[],
  commit: string,
): Promise<string | undefined> {
  const misplacedFiles = await findMisplacedFiles(scratch, requiredFilesOf(mails), commit);
  const examplePath = misplacedFiles[0]?.path;
  if (examplePath === undefined) return undefined;

  const blobIds = await listBlobIds(scratch, commit);
  const hasAllFiles = (folder: string): boolean =>
    misplacedFiles.every(({ path, blobPrefix }) => blobIds.get(folder + path)?.startsWith(blobPrefix));
  const subfolder = [...blobIds.keys()]
    .filter((path) => path.endsWith(`/${examplePath}`))
    .map((path) => path.slice(0, -examplePath.length))
    .find(hasAllFiles);
  if (!subfolder) return undefined;
  return `it changes '${examplePath}', which is at '${subfolder}${examplePath}' here: if it was made in that subfolder with '--relative' or diff.relative, any new files will land outside it, so make it with '--no-relative'`;
}

/** Returns the files that the patches change and that no earlier patch of the series has written. */
function requiredFilesOf(mails: readonly Mail[]): RequiredFile[] {
  const writtenPaths = new Set<string | undefined>();
  const required = new Map<string, RequiredFile>();
  for (const file of mails.flatMap(({ files }) => files)) {
    const path = file.from;
    // `git cat-file` reads one name per line, so a path with a line break cannot be looked up.
    if (path !== undefined && !writtenPaths.has(path) && !/[\r\n]/.test(path))
      required.set(path, { path, blobPrefix: blobIdsOf(file)?.before ?? '' });
    writtenPaths.add(file.to);
  }
  return [...required.values()].slice(0, MAX_CHECKED_PATHS);
}

/** Returns the files that `commit` lacks, or has with other content. */
async function findMisplacedFiles(
  scratch: ScratchRepository,
  files: readonly RequiredFile[],
  commit: string,
): Promise<RequiredFile[]> {
  if (files.length === 0) return [];
  const blobNames = files.map(({ path }) => `${commit}:${path}`);
  const actualIds = await resolveObjectNames(scratch, blobNames);
  const misplaced: RequiredFile[] = [];
  for (const [index, file] of files.entries()) {
    const actualId = actualIds[index];
    // If the path does not exist, a file of that name in a subfolder is evidence enough. If it does, only the content
    // can tell the two files apart.
    if (actualId === undefined) misplaced.push({ path: file.path, blobPrefix: '' });
    else if (!actualId.startsWith(file.blobPrefix)) misplaced.push(file);
  }
  return misplaced;
}

/** Returns the object id of every file in a commit, by path. Returns none if the listing is too large. */
async function listBlobIds(scratch: ScratchRepository, commit: string): Promise<Map<string, Oid | undefined>> {
  const listing = await scratch.capped(['ls-tree', '-r', '-z', commit], MAX_TREE_LISTING_BYTES);
  // Each row is `<mode> <type> <id>`, a tab, and the path.
  const rows = listing?.toString().split('\0') ?? [];
  return new Map(rows.map((row) => [row.slice(row.indexOf('\t') + 1), row.split(/[ \t]/, 3)[2]]));
}
