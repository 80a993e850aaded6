import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { WorktreeDescription } from '../../backup/state/format.ts';
import { Failure } from '../../errors/failure.ts';
import type { Repository } from '../../git/exec/run.ts';
import { joinLines } from '../../git/exec/stdin-input.ts';
import { findLfsContentIds } from '../../git/objects/lfs-pointers.ts';
import { existingObjects, resolveObjectNames } from '../../git/objects/object-store.ts';
import { refsUnder, shortOid } from '../../git/refs/refs.ts';
import { gitDirAt, linkedWorktrees } from '../../git/repository/git-dirs.ts';
import {
  addEmptyWorktree,
  pointWorktreeHead,
  pushStashEntry,
  repairWorktree,
} from '../../git/repository/new-repository.ts';
import {
  checkOutStash,
  checkOutTree,
  type IndexDetails,
  type NewWorktree,
  setIndexDetails,
  setSparsePatterns,
} from '../../git/worktree/fill-worktree.ts';
import { GITLINK_MODE } from '../../git/worktree/status.ts';
import { HEADS } from '../../hub/refnames.ts';
import { missingLfsIds, usesLfs } from '../../lfs/inventory.ts';
import { lfsEnvForClone } from '../../lfs/working-repository.ts';
import { describeLeftOutFiles } from '../../snapshots/left-out.ts';
import { formatCount } from '../../text/phrases.ts';
import type { BackupContents } from './backup-contents.ts';
import type { Omissions } from './build-repository.ts';
import { buildThenRename, isFreeFolder } from './target-folder.ts';

/** A worktree that has no files yet. A bare repository has a HEAD, but no folder for files. */
export interface EmptyWorktree {
  readonly gitDir: string;
  readonly folder: string | undefined;
}

/** Gives a new worktree the HEAD, files and index that it had, and adds what it cannot have to `omissions`. */
export async function buildWorktree(
  { hub, name, source }: BackupContents,
  description: WorktreeDescription,
  { gitDir, folder }: EmptyWorktree,
  omissions: Omissions,
): Promise<void> {
  const { head, sparse, uncommitted } = description;
  const [headCommit, snapshot] = await resolveObjectNames({ gitDir }, [
    head ?? 'none',
    uncommitted?.snapshot ?? 'none',
  ]);
  if (head && (headCommit || head.startsWith(HEADS))) await pointWorktreeHead({ gitDir }, head);
  else if (head) omissions.problems.push(`the commit that was checked out, ${shortOid(head)}`);
  omissions.leftOut.push(...describeUnsavedFiles(description));

  // The branch may have been backed up again since, by a release that takes no snapshots.
  const canApply = folder !== undefined && snapshot !== undefined && (uncommitted?.head ?? undefined) === headCommit;
  if (uncommitted && !canApply) {
    if (snapshot) await pushStashEntry({ gitDir }, snapshot, `uncommitted changes of the backup ${name}`);
    omissions.problems.push(`the uncommitted changes${snapshot ? ', which are in the stash list instead' : ''}`);
  }
  if (folder === undefined) {
    if (description.isUnsaved || description.path !== source.path)
      omissions.leftOut.push(
        "the place of its work tree; 'git --git-dir=<it> --work-tree=<folder> checkout' writes the files",
      );
    return;
  }

  const worktree = { gitDir, workTree: folder, env: lfsEnvForClone(hub), usesLfs: usesLfs(hub) };
  if (sparse) await setSparsePatterns(worktree, sparse.cone, sparse.patterns);
  if (uncommitted && canApply) {
    await checkOutStash(worktree, snapshot, sparse !== null);
    await restoreIndexDetails(worktree, uncommitted, omissions);
  } else if (headCommit) {
    await checkOutTree(worktree, headCommit);
  }
  await restoreOperation(worktree, description, canApply || !uncommitted, omissions);

  const checkedOut = canApply ? [`${snapshot}^{tree}`] : headCommit ? [`${headCommit}^{tree}`] : [];
  const missingCount = usesLfs(hub) ? missingLfsIds(hub, await findLfsContentIds(hub, checkedOut)).length : 0;
  if (missingCount > 0) omissions.problems.push(`the content of ${formatCount(missingCount, 'LFS file')}`);
}

/**
 * Adds a linked worktree at `target` to a recovered repository. It does nothing but repair the link if an interrupted
 * run has put the worktree there already.
 */
export async function buildLinkedWorktree(
  contents: BackupContents,
  description: WorktreeDescription,
  repository: Repository,
  target: string,
  omissions: Omissions,
): Promise<void> {
  if (gitDirAt(target) !== repository.gitDir) {
    if (!isFreeFolder(target)) throw new Failure('something else is at that path');
    await buildThenRename(target, async (folder) => {
      // An interrupted run may have left its entry for this folder.
      for (const leftover of linkedWorktrees(repository.gitDir).filter((worktree) => worktree.folder === folder)) {
        rmSync(leftover.gitDir, { recursive: true });
      }
      // git needs some commit to start at, even for a branch that has none.
      const [startCommit] = refsUnder(contents.tips, 'heads/').values();
      const gitDir = await addEmptyWorktree(repository, folder, startCommit ?? description.head ?? 'HEAD');
      await buildWorktree(contents, description, { gitDir, folder }, omissions);
      if (description.locked) writeFileSync(join(gitDir, 'locked'), '');
    });
  }
  await repairWorktree(repository, target);
}

function describeUnsavedFiles({ isUnsaved, leftOut, leftOutCount }: WorktreeDescription): string[] {
  const unlistedCount = leftOutCount - leftOut.length;
  return [
    ...(isUnsaved ? ['any uncommitted changes of which no snapshot was taken'] : []),
    ...describeLeftOutFiles(leftOut),
    ...(unlistedCount > 0 ? [formatCount(unlistedCount, 'other uncommitted file')] : []),
  ];
}

async function restoreIndexDetails(worktree: NewWorktree, details: IndexDetails, omissions: Omissions): Promise<void> {
  const blobs = [...new Set(details.conflicts.filter(({ mode }) => mode !== GITLINK_MODE).map(({ oid }) => oid))];
  const hasAllSides = (await existingObjects(worktree, blobs)).length === blobs.length;
  if (!hasAllSides) omissions.leftOut.push('which files were in conflict; they have their conflict markers');
  await setIndexDetails(worktree, hasAllSides ? details : { ...details, conflicts: [] });
}

/** Brings back an unfinished merge. The other operations keep lists of commands, which a description never holds. */
async function restoreOperation(
  worktree: NewWorktree,
  { operation, merge }: WorktreeDescription,
  hasItsFiles: boolean,
  omissions: Omissions,
): Promise<void> {
  const hasMerge = merge && hasItsFiles && (await existingObjects(worktree, merge.heads)).length === merge.heads.length;
  if (hasMerge) {
    writeFileSync(join(worktree.gitDir, 'MERGE_HEAD'), joinLines(merge.heads));
    writeFileSync(join(worktree.gitDir, 'MERGE_MSG'), merge.message);
  }
  if (operation && !(hasMerge && operation === 'a merge'))
    omissions.leftOut.push(`the remaining steps of ${operation}`);
}
