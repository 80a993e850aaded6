import { existsSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterHubChange } from '../../shared/after-change/after-hub-change.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { setting } from '../../shared/config/settings.ts';
import { readConfig } from '../../shared/git/config.ts';
import { removeRemote, repositoryAt } from '../../shared/git/working.ts';
import { HUB_REMOTE, loadContext, selectHub, usesHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { dropResults } from '../../shared/hub/last-results.ts';
import { sourcesOf } from '../../shared/hub/sources.ts';
import { unregisterHub } from '../../shared/jobs/registry.ts';
import { printLine } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { randomHex } from '../../shared/text/hash.ts';
import { completeHubs } from '../../shared/ui/hub-options.ts';
import { refuseIfOnlyCopy } from './only-copy.ts';

export const rm = command({
  name: 'rm',
  summary: 'remove a hub from this machine',
  details: [
    'It refuses while the hub has a commit or LFS content that is neither on a peer that answers now, nor in one of its working repositories. The peers keep their copies.',
  ],
  options: { force: { short: 'f', summary: 'remove it even if commits are lost' }, 'dry-run': dryRun },
  operands: { name: { required: true, summary: "the hub's name", complete: completeHubs } },
  async run({ name, force, 'dry-run': dry }) {
    const hub = await selectHub(await loadContext(), name);
    if (!force)
      await withProgress(
        () => 'looking for other copies',
        () => refuseIfOnlyCopy(hub),
      );
    if (dry) return printLine(`would remove the hub '${hub.name}'`);

    const users = await repositoriesUsing(hub);
    await unregisterHub(hub.name);
    // Under another name first, so that nothing takes half a hub for a whole one.
    const leaving = join(dirname(hub.gitDir), `.removing-${randomHex(8)}`);
    renameSync(hub.gitDir, leaving);
    rmSync(leaving, { recursive: true });
    dropResults(hub);
    await afterHubChange(hub);
    tidyNamespace(hub, name);
    for (const gitDir of users) await removeRemote({ gitDir }, HUB_REMOTE);
    printLine(`removed the hub '${hub.name}'`);
  },
});

async function repositoriesUsing(hub: Hub): Promise<string[]> {
  const found = new Set<string>();
  for (const { path } of sourcesOf(hub).filter(({ host }) => !host)) {
    const repository = await repositoryAt(path).catch(() => undefined);
    const config = repository ? await readConfig(repository) : [];
    if (repository && usesHub({ repository, config, insideHub: undefined }, hub.gitDir))
      found.add(repository.commonDir);
  }
  return [...found];
}

function tidyNamespace(hub: Hub, name: string): void {
  for (let namespace = dirname(name); namespace !== '.'; namespace = dirname(namespace)) {
    const folder = join(setting(hub.config, 'hubDir'), namespace);
    try {
      if (existsSync(folder)) rmdirSync(folder);
    } catch {
      // It holds other hubs.
      return;
    }
  }
}
