import { lstatSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { Failure, UsageError } from '../errors/failure.ts';
import { unlessMissing } from '../files/read-write.ts';
import { readBlobs } from '../git/exec/run-bytes.ts';
import { listRepository } from '../git/host-scripts/list-repository.ts';
import { runScriptHere } from '../git/host-scripts/run-scripts.ts';
import { copyObjects, resolveObjectNames } from '../git/objects/object-store.ts';
import { findStashedFile, listStashedUntrackedFiles } from '../git/objects/stash-contents.ts';
import { type BytePath, bytePathToText, fileInWorktree } from '../git/worktree/byte-paths.ts';
import { writeFilteredBlob } from '../git/worktree/checkout.ts';
import type { WorkingRepository } from '../git/worktree/working-repository.ts';
import type { Hub } from '../hub/hub.ts';
import { copyLfsToRepository } from '../lfs/working-repository.ts';
import { LFS_POINTER_START } from '../snapshots/inspect-worktree.ts';
import { findFreePath } from './free-path.ts';
import type { NamedSnapshot } from './snapshot-name.ts';
import { addStashEntry } from './work-tree.ts';

/** Adds a snapshot to the top of a repository's stash list, unless it is there already. Returns whether it was added. */
export async function restoreSnapshotAsStash(
  hub: Hub,
  repository: WorkingRepository,
  { commit, branch, name }: NamedSnapshot,
  dryRun: boolean,
): Promise<boolean> {
  const listing = await listRepository(runScriptHere, repository.commonDir);
  if (listing?.stash.some(({ oid }) => oid === commit)) return false;
  if (dryRun) return true;
  await copyIntoRepository(hub, repository, commit);
  await addStashEntry(repository, commit, `On ${branch ?? '(no branch)'}: snapshot ${name}`);
  return true;
}

/**
 * Writes one file of a snapshot into the worktree, and returns where. It gets its own name if that is free, and otherwise
 * a name with the snapshot's in it. `path` is relative to the top of the worktree.
 */
export async function restoreFileOfSnapshot(
  hub: Hub,
  repository: WorkingRepository,
  snapshot: NamedSnapshot,
  path: string,
  dryRun: boolean,
): Promise<string> {
  const file = await findStashedFile(hub, snapshot.commit, path);
  if (!file) throw await explainMissingFile(hub, snapshot, path);
  const destination = findFreePath(repository.root, path, snapshot.name);
  if (dryRun) return destination;
  await copyIntoRepository(hub, repository, snapshot.commit);
  mkdirSync(dirname(destination), { recursive: true });
  const isLink = file.mode === '120000';
  const [content] = isLink || file.isUntracked ? await readBlobs(hub, [file.oid]) : [];
  if (content && isLink) {
    symlinkSync(content, destination);
  } else if (content && !content.toString('latin1', 0, LFS_POINTER_START.length).startsWith(LFS_POINTER_START)) {
    writeFileSync(destination, content, { flag: 'wx', mode: file.mode === '100755' ? 0o777 : 0o666 });
  } else {
    await writeFilteredBlob(repository, { ...file, path }, destination);
  }
  return destination;
}

/** Converts a path from the command line to one that is relative to the top of the worktree. */
export function pathInWorktree({ root }: WorkingRepository, absolutePath: string): string {
  const folder = unlessMissing(() => realpathSync(dirname(absolutePath))) ?? dirname(absolutePath);
  const path = relative(root, join(folder, basename(absolutePath)));
  if (path === '..' || path.startsWith(`..${sep}`) || isAbsolute(path) || path.includes('\n')) {
    throw new UsageError(`'${absolutePath}' is not a path in this worktree`);
  }
  return path;
}

async function copyIntoRepository(hub: Hub, repository: WorkingRepository, commit: string): Promise<void> {
  await copyObjects(repository, hub, [commit]);
  await copyLfsToRepository(hub, repository, [commit]);
}

async function explainMissingFile(hub: Hub, { commit, name }: NamedSnapshot, path: string): Promise<Failure> {
  const wholeSnapshotHint = `'git hub restore ${name}' adds all of the snapshot to the stash list`;
  // Node has replaced the bytes of the argument that are not UTF-8.
  if (path.includes('\ufffd')) return new Failure(`cannot look up '${path}': the name is not UTF-8`, wholeSnapshotHint);
  const names = ['', '^2', '^3'].map((parent) => `${commit}${parent}:${path}`);
  if ((await resolveObjectNames(hub, names)).some((oid) => oid !== undefined))
    return new Failure(`'${path || '.'}' is a folder in the snapshot ${name}; name one file`, wholeSnapshotHint);
  return new Failure(
    `the snapshot ${name} has no file '${path}'`,
    "'git hub snapshots <path>' lists those in which a file changed",
  );
}

/** Returns the snapshot's untracked files whose paths are taken in the worktree. `git stash apply` fails on those. */
export async function findFilesInTheWay(
  hub: Hub,
  { root }: WorkingRepository,
  { commit }: NamedSnapshot,
): Promise<string[]> {
  const isTaken = (path: BytePath): boolean => {
    try {
      return lstatSync(fileInWorktree(root, path), { throwIfNoEntry: false }) !== undefined;
    } catch {
      return true;
    }
  };
  return (await listStashedUntrackedFiles(hub, commit)).filter(isTaken).map(bytePathToText);
}
