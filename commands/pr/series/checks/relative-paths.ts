import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import type { Mail } from '../../../../shared/requests/mail/read-mails.ts';
import { blobIdsOf } from '../../../../shared/requests/patches/parse-diff.ts';
import { resolveObjectNamesInScratch } from './resolve-object-names.ts';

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
export async function findRelativePathsWarning(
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
  const actualIds = await resolveObjectNamesInScratch(scratch, blobNames);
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
  const listing = await scratch.gitWithOutputLimit(['ls-tree', '-r', '-z', commit], MAX_TREE_LISTING_BYTES);
  // Each row is `<mode> <type> <id>`, a tab, and the path.
  const rows = listing?.toString().split('\0') ?? [];
  return new Map(rows.map((row) => [row.slice(row.indexOf('\t') + 1), row.split(/[ \t]/, 3)[2]]));
}
