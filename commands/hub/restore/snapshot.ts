import { Failure } from '../../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../../shared/files/paths.ts';
import { type CommandContext, usesHub } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import {
  findFilesInTheWay,
  pathInWorktree,
  restoreFileOfSnapshot,
  restoreSnapshotAsStash,
} from '../../../shared/restore/restore-snapshot.ts';
import type { NamedSnapshot } from '../../../shared/restore/snapshot-name.ts';
import { printHints, printLine } from '../../../shared/terminal/output.ts';
import { listFirstFew } from '../../../shared/text/phrases.ts';

/** Restores a snapshot into the current worktree, as a stash entry or as the one file at `path`, and prints the result. */
export async function restoreSnapshotAndPrint(
  context: CommandContext,
  hub: Hub,
  snapshot: NamedSnapshot,
  { path, isDryRun }: { readonly path: string | undefined; readonly isDryRun: boolean },
): Promise<void> {
  const { repository } = context;
  if (!repository || repository.root === repository.gitDir || !usesHub(context, hub.gitDir)) {
    throw new Failure(
      'a snapshot is restored into a worktree of its hub',
      `get one with 'git hub clone ${hub.name}', and run this there`,
    );
  }
  if (path !== undefined) {
    const file = pathInWorktree(repository, resolveFromCwd(path));
    const written = await restoreFileOfSnapshot(hub, repository, snapshot, file, isDryRun);
    return printLine(`${isDryRun ? 'would write' : 'wrote'} ${abbreviateHome(written)}`);
  }
  if (!(await restoreSnapshotAsStash(hub, repository, snapshot, isDryRun))) {
    return printLine(`the snapshot ${snapshot.name} is in the stash list already`);
  }
  printLine(`${isDryRun ? 'would restore' : 'restored'} the snapshot ${snapshot.name} as stash@{0}`);
  if (isDryRun) return;
  printHints("no file has changed; 'git stash show -p -u' shows it, and 'git stash apply --index' applies it");
  const filesInTheWay = await findFilesInTheWay(hub, repository, snapshot);
  if (filesInTheWay.length > 0) {
    printHints(
      `git will not apply all of it while its untracked files are here: ${listFirstFew(filesInTheWay)}`,
      `move them away first, or get one file with 'git hub restore ${snapshot.name} -- <path>'`,
    );
  }
}
