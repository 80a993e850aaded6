import { existsSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterHubChange } from '../../shared/after-change/after-hub-change.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { getSetting } from '../../shared/config/settings.ts';
import { readConfig } from '../../shared/git/config/config.ts';
import { removeRemote, repositoryAt } from '../../shared/git/worktree/working-repository.ts';
import { HUB_REMOTE, loadContext, selectHub, usesHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { deleteLastResults } from '../../shared/hub/last-results.ts';
import { sourcesOf } from '../../shared/hub/sources.ts';
import { unregisterHub } from '../../shared/jobs/registry.ts';
import { printLine } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { randomHex } from '../../shared/text/hash.ts';
import { completeHubs } from '../../shared/ui/hub-options.ts';
import { refuseIfOnlyCopy } from './rm/only-copy.ts';

/** The command `git hub rm`. */
export const rm = command({
  name: 'rm',
  summary: 'remove a hub from this machine',
  details: [
    'It refuses while the hub has a commit, a snapshot or LFS content that is neither on a peer that answers now, nor in one of its working repositories. The peers keep their copies.',
  ],
  options: { force: { short: 'f', summary: 'remove it even if commits are lost' }, 'dry-run': dryRunOption },
  operands: { name: { required: true, summary: "the hub's name", complete: completeHubs } },
  async run({ name, force, 'dry-run': isDryRun }) {
    const hub = await selectHub(await loadContext(), name);
    if (!force) {
      await withProgress(
        () => 'looking for other copies',
        () => refuseIfOnlyCopy(hub),
      );
    }
    if (isDryRun) return printLine(`would remove the hub '${hub.name}'`);

    const linkedGitDirs = await findLinkedGitDirs(hub);
    await unregisterHub(hub.name);
    deleteHubFolder(hub);
    deleteLastResults(hub);
    await afterHubChange(hub);
    removeEmptyParentFolders(getSetting(hub.config, 'hubDir'), name);
    for (const gitDir of linkedGitDirs) await removeRemote({ gitDir }, HUB_REMOTE);
    printLine(`removed the hub '${hub.name}'`);
  },
});

/** Returns the git directories of the hub's sources on this machine whose remote `hub` still points at it. */
async function findLinkedGitDirs(hub: Hub): Promise<Set<string>> {
  const gitDirs = new Set<string>();
  for (const { path } of sourcesOf(hub).filter(({ host }) => !host)) {
    const repository = await repositoryAt(path).catch(() => undefined);
    if (!repository) continue;
    const config = await readConfig(repository);
    if (usesHub({ repository, config, insideHub: undefined }, hub.gitDir)) gitDirs.add(repository.commonDir);
  }
  return gitDirs;
}

/** Renames the hub's folder before deleting it, so that no other command can open a hub that is half deleted. */
function deleteHubFolder({ gitDir }: Hub): void {
  const hiddenPath = join(dirname(gitDir), `.removing-${randomHex(8)}`);
  renameSync(gitDir, hiddenPath);
  rmSync(hiddenPath, { recursive: true });
}

/** For the hub `a/b/c`, removes the folders `a/b` and `a` from the hub directory if they are empty. */
function removeEmptyParentFolders(hubDir: string, hubName: string): void {
  for (let parent = dirname(hubName); parent !== '.'; parent = dirname(parent)) {
    const folder = join(hubDir, parent);
    try {
      if (existsSync(folder)) rmdirSync(folder);
    } catch {
      // The folder holds other hubs.
      return;
    }
  }
}
