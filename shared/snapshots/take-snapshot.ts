import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure } from '../errors/failure.ts';
import type { Config } from '../git/config/config.ts';
import type { Repository } from '../git/exec/run.ts';
import { hasFullHistory } from '../git/objects/history-queries.ts';
import { copyObjects } from '../git/objects/object-store.ts';
import type { Oid } from '../git/refs/refs.ts';
import { gitDirAt } from '../git/repository/git-dirs.ts';
import { bytePathToText, fileInWorktree } from '../git/worktree/byte-paths.ts';
import type { Worktree } from '../git/worktree/read-only.ts';
import { DELETED_MODE, GITLINK_MODE } from '../git/worktree/status.ts';
import { type StashFile, writeStashCommit } from '../git/worktree/write-stash.ts';
import { addLfsObjects, lfsFile, lfsRelativePath } from '../lfs/hub-store.ts';
import type { InspectedFile, WorktreeInspection } from './inspect-worktree.ts';
import { LFS_POINTER_START } from './inspect-worktree.ts';
import { stampOf, statFile } from './read-file.ts';

/** A snapshot that has been written to a hub. No ref keeps it yet. */
export interface TakenSnapshot {
  readonly commit: Oid;
  /** False if a file changed while it was being read, so that the snapshot may not match the inspection's digest. */
  readonly matchesDigest: boolean;
}

/** Writes what an inspection has found into the hub, as a commit in the shape of a stash entry. */
export async function takeSnapshot(
  hub: Repository,
  worktree: Worktree,
  config: Config,
  { status: { head, staged }, unstaged, untracked }: WorktreeInspection,
  { message, time }: { readonly message: string; readonly time: number },
): Promise<TakenSnapshot> {
  const stagedBlobs = staged.filter(({ mode }) => mode !== DELETED_MODE && mode !== GITLINK_MODE).map(({ oid }) => oid);
  await copyMissingObjects(hub, worktree, head ? [head, ...stagedBlobs] : stagedBlobs);
  const files = [...unstaged, ...untracked];
  await copyLfsContent(
    hub,
    worktree,
    files.filter(({ isLfs, sha256 }) => isLfs && !existsSync(lfsFile(hub, sha256))),
  );

  const contents = {
    head,
    staged,
    unstaged: unstaged.map(toStashFile),
    untracked: untracked.map(toStashFile),
    message,
    time,
  };
  const commit = await writeStashCommit(hub, worktree, config, contents);
  const isUnchanged = ({ path, stats }: InspectedFile): boolean =>
    !stats || stampOf(stats) === stampOf(statFile(fileInWorktree(worktree.workTree, path)));
  return { commit, matchesDigest: files.every(isUnchanged) };
}

async function copyMissingObjects(hub: Repository, worktree: Worktree, oids: readonly Oid[]): Promise<void> {
  if (oids.length === 0 || (await hasFullHistory(hub, oids))) return;
  await copyObjects(hub, { gitDir: gitDirAt(worktree.gitDir) ?? worktree.gitDir }, [...new Set(oids)]);
  if (!(await hasFullHistory(hub, oids))) throw new Failure('the history of its commit is incomplete');
}

async function copyLfsContent(hub: Repository, { workTree }: Worktree, files: readonly InspectedFile[]): Promise<void> {
  if (files.length === 0) return;
  const ids = [...new Set(files.map(({ sha256 }) => sha256))];
  const added = await addLfsObjects(hub, ids, async (folder) => {
    for (const { path, sha256 } of files) {
      const copy = join(folder, lfsRelativePath(sha256));
      mkdirSync(dirname(copy), { recursive: true });
      if (!existsSync(copy)) copyFileSync(fileInWorktree(workTree, path), copy);
    }
    return folder;
  });
  const changed = files.find(({ sha256 }) => !added.includes(sha256));
  if (changed) throw new Failure(`'${bytePathToText(changed.path)}' changed while it was being read`);
}

function toStashFile({ path, mode, isLfs, sha256, stats }: InspectedFile): StashFile {
  const pointer = `${LFS_POINTER_START}oid sha256:${sha256}\nsize ${stats?.size}\n`;
  return { path, mode, content: isLfs ? pointer : undefined };
}
