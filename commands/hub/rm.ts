import { existsSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { snapshotOf } from '../../shared/backup/backup.ts';
import { backupRefs } from '../../shared/backup/refs.ts';
import { sourcesOf } from '../../shared/backup/sources.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { setting } from '../../shared/config/settings.ts';
import { Failure, messageOf } from '../../shared/errors/failure.ts';
import { readConfig } from '../../shared/git/config.ts';
import { commitsOnlyIn, hasComplete, refsContaining } from '../../shared/git/objects.ts';
import { type Oid, readRefs, shortRef } from '../../shared/git/refs.ts';
import { removeRemote, repositoryAt } from '../../shared/git/working.ts';
import { HUB_REMOTE, loadContext, selectHub, usesHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { completeHubs } from '../../shared/hub/options.ts';
import type { Peer } from '../../shared/hub/peers.ts';
import { contact } from '../../shared/relay/contact.ts';
import { dropResults } from '../../shared/relay/results.ts';
import { randomHex } from '../../shared/store/files.ts';
import { say, warn } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { count, some } from '../../shared/terminal/text.ts';

export const rm = command({
  name: 'rm',
  summary: 'remove a hub from this machine',
  details: [
    'It refuses while the hub has a commit that is neither on a peer that answers now, nor in one of its working repositories. The peers keep their copies.',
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
    if (dry) return say(`would remove the hub '${hub.name}'`);

    const users = await repositoriesUsing(hub);
    // Under another name first, so that nothing takes half a hub for a whole one.
    const leaving = join(dirname(hub.gitDir), `.removing-${randomHex(8)}`);
    renameSync(hub.gitDir, leaving);
    rmSync(leaving, { recursive: true });
    dropResults(hub);
    tidyNamespace(hub, name);
    for (const gitDir of users) await removeRemote({ gitDir }, HUB_REMOTE);
    say(`removed the hub '${hub.name}'`);
  },
});

async function refuseIfOnlyCopy(hub: Hub): Promise<void> {
  const inSources = sourcesOf(hub).map((source) =>
    snapshotOf(hub, source).then(
      (snapshot) => [...backupRefs(source.name, snapshot).values()],
      () => [],
    ),
  );
  const elsewhere = (await Promise.all([...inSources, ...hub.peers.map((peer) => tipsOn(hub, peer))])).flat();
  const only = await commitsOnlyIn(hub, (await readRefs(hub)).values(), elsewhere);
  if (only[0] === undefined) return;
  throw new Failure(
    `'${hub.name}' has the only copy of ${count(only.length, 'commit')}, as in ${some((await refsContaining(hub, only[0])).map(shortRef))}`,
    `give them to a private peer with 'git relay sync ${hub.name}', or take them with 'git hub restore'`,
    `to lose them, run 'git hub rm --force ${hub.name}'`,
  );
}

async function tipsOn(hub: Hub, peer: Peer): Promise<Oid[]> {
  try {
    const { link, refs } = await contact(hub, peer, { sends: false, dryRun: true });
    const tips = [...new Set(refs.values())];
    // A peer that is ahead has our commits under tips that we have yet to see.
    await (async () => (await hasComplete(hub, tips)) || link.fetch(tips))().finally(link.close);
    return tips;
  } catch (error) {
    warn(`cannot count on '${peer.alias}': ${messageOf(error)}`);
    return [];
  }
}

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
