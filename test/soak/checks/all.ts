import { resolveAll, syncUntilStable } from '../settle.ts';
import * as leaked from './leaked.ts';
import * as lost from './lost.ts';

/** Brings the cluster to rest, runs every check, and adds what they find to the ledger's problems. */
export async function settleAndCheck(cluster) {
  const { world, machines, plainHosts, server, ledger } = cluster;
  const check = async (name, problems) => {
    const found = await Promise.resolve(problems).catch((error) => [error.message]);
    for (const problem of found) ledger.addProblem(name, problem);
  };

  await world.waitForProcesses(/hook post-receive/);
  // The first release does not remove every lock that a killed git has left, so its user has to.
  for (const { hub, isCurrent } of machines) if (!isCurrent) await hub.sh("find . -type f -name '*.lock' -delete");
  // Before any sync, so that a hub cannot get back from a peer what it has lost.
  for (const machine of machines) {
    const isOwn = (taken) => taken.machine === machine;
    await check('a hub keeps what it acknowledged', lost.findLostObjects(machine.hub, ledger.objects.filter(isOwn)));
    await check('a hub keeps what it acknowledged', lost.findLostLfsContent(machine.hub, ledger.lfs.filter(isOwn)));
  }

  const stableReports = await syncUntilStable(cluster);
  await check('differences are reported', lost.findUnreportedDifferences(cluster, stableReports));
  const resolvedReports = await resolveAll(cluster, stableReports);
  await check('differences are reported', lost.findUnreportedDifferences(cluster, resolvedReports));

  const releasedHubs = machines.filter(({ isCurrent }) => !isCurrent).map(({ hub }) => hub);
  const fullCopies = [
    ...machines.filter(({ isCurrent }) => isCurrent).map(({ hub }) => hub),
    ...plainHosts.map((host) => host.hub()),
    ...(await decryptVault(cluster)),
  ];
  for (const hub of fullCopies) {
    await check('every copy has all commits and snapshots', lost.findLostObjects(hub, ledger.objects));
    await check('every copy has all LFS content', lost.findLostLfsContent(hub, ledger.lfs));
  }
  // The first release does not copy snapshots.
  const commits = ledger.objects.filter(({ kind }) => kind === 'commit');
  for (const hub of releasedHubs)
    await check('every copy has all commits and snapshots', lost.findLostObjects(hub, commits));
  for (const hub of [...fullCopies, ...releasedHubs, server.hub()])
    await check('git fsck passes', lost.findDamage(hub));
  await check('events are shown', lost.findLostEvents(cluster));
  await check('private repositories keep what they acknowledged', lost.findLostPrivateWrites(cluster));

  for (const hub of fullCopies) await check('forgotten objects are erased', leaked.findForgottenObjects(hub, ledger));
  await check('the server has no private work', leaked.findPrivateWorkOnServer(cluster));
  await world.waitForProcesses(/git-site\S* refresh /);
  await check('private repositories are hidden', leaked.findPrivateRepositoriesShown(cluster));
  await check('the encrypted host has no plain text', leaked.findPlainText(cluster));
}

/** Fetches the encrypted peer into a new home. Returns a list of the hub there, which is empty if that fails. */
async function decryptVault({ world, keyFile, ledger }) {
  const home = world.machine(`reader-${ledger.newText()}`);
  const { exitCode, all } = await home.try('hub', 'clone', 'project', '--host', 'vault', '--key-file', keyFile);
  if (exitCode === 0) return [home.hub()];
  ledger.addProblem('the encrypted peer can be read', all);
  return [];
}
