import { basename, resolve } from 'node:path';
import { repairShims } from '../../hooks/install.ts';
import { backUp } from '../../shared/backup/backup.ts';
import { backupsIn } from '../../shared/backup/refs.ts';
import { registerSource } from '../../shared/backup/sources.ts';
import { command } from '../../shared/cli/command.ts';
import { Exit, Failure } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { listIfPresent } from '../../shared/files/read-write.ts';
import { readConfig } from '../../shared/git/config.ts';
import { isGitDir } from '../../shared/git/layout.ts';
import { lfsPointers } from '../../shared/git/lfs.ts';
import { readRefs, refsUnder } from '../../shared/git/refs.ts';
import { cloneForUser, repositoryAt } from '../../shared/git/working.ts';
import { HUB_REMOTE, loadContext } from '../../shared/hub/context.ts';
import { knownHosts } from '../../shared/hub/hosts.ts';
import { type Hub, hubPath, openHub } from '../../shared/hub/hub.ts';
import { hubName, nameLimits } from '../../shared/hub/name.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { whyUnwritable } from '../../shared/hub/writable.ts';
import { lacking, usesLfs } from '../../shared/lfs/inventory.ts';
import { lfsForClone, offerLfs } from '../../shared/lfs/working.ts';
import { kindOf } from '../../shared/peers/kind-of.ts';
import type { PeerReport } from '../../shared/relay/report.ts';
import { linkToHub } from '../../shared/setup/link-to-hub.ts';
import { printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { completeHosts, completeHubs } from '../../shared/ui/hub-options.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { fillFromHosts } from './fill.ts';

export const clone = command({
  name: 'clone',
  summary: 'get a hub and a working copy from any host that has it',
  details: [
    "One host that answers is enough. The hosts become the hub's private peers. Without --host, it uses this machine's hub of that name, or else asks the hosts in 'git hub host ls'.",
  ],
  options: { host: { value: 'ssh-host', many: true, summary: 'a host to ask', complete: completeHosts } },
  operands: {
    name: { required: true, summary: "the hub's name", complete: completeHubs },
    dir: { summary: "where the working copy goes; by default, the name's last part", complete: 'files' },
  },
  async run({ name, dir = basename(name), host }) {
    const config = (await loadContext()).config.filter(({ scope }) => scope !== 'local' && scope !== 'worktree');
    const path = hubPath(hubName(name, nameLimits(config)), config);
    const folder = resolve(dir);
    if (listIfPresent(folder).length > 0) {
      throw new Failure(`'${dir}' exists and is not empty`, `name another folder: 'git hub clone ${name} <dir>'`);
    }
    const isHere = isGitDir(path);
    const hosts = host.length > 0 || isHere ? host : knownHosts(config).map((known) => known.host);
    if (hosts.length === 0 && !isHere) {
      throw new Failure(
        `there is no hub '${name}' here`,
        `name a host that has it: 'git hub clone ${name} --host <ssh-host>'`,
      );
    }

    const { hub, reports } = await fillFromHosts({ name, path, hosts, named: host.length > 0, config });
    await repairShims(hub);
    printReports(reports.map((report) => ({ ...report, unsent: [] })));
    await checkOut(hub, folder);
    // The new clone's own backup would leave them behind from the start.
    const peers = reports.filter(({ peer, error }) => kindOf(peer).isPrivate && !error).map(({ peer }) => peer);
    await syncShowingProgress(hub, { peers });
    return (await warnIfIncomplete(hub, reports)) ? Exit.partly : Exit.done;
  },
});

/** Returns whether the clone lacks refs that the hosts have, or content of the files that it has checked out. */
async function warnIfIncomplete(hub: Hub, reports: readonly PeerReport[]): Promise<boolean> {
  const answered = reports.filter(({ error }) => !error);
  const lacksRefs = answered.length > 0 && answered.every(({ refused }) => refused.length > 0);
  const files = usesLfs(hub) ? lacking(hub, await lfsPointers(hub, ['HEAD^{tree}'])).length : 0;
  const remedy = `see 'git hub verify ${hub.name}'`;
  if (lacksRefs) printWarning('the clone is incomplete: no host could give all that it has', remedy);
  if (files > 0)
    printWarning(`the clone is incomplete: no host has sound content for ${formatCount(files, 'LFS file')}`, remedy);
  return lacksRefs || files > 0;
}

async function checkOut(hub: Hub, folder: string): Promise<void> {
  const repository = (await cloneForUser(hub, folder, HUB_REMOTE, lfsForClone(hub)))
    ? await repositoryAt(folder)
    : undefined;
  if (!repository) throw new Failure(`the hub '${hub.name}' is here, but git could not clone it into '${folder}'`);
  await linkToHub(repository, await readConfig(repository), hub.gitDir);
  await offerLfs(hub, { repository, config: await readConfig(repository) });
  const refs = await readRefs(hub);
  const linked = await openHub(hub.gitDir, await readConfig(repository));
  // A failing disk turns read-only, and that is when a clone is needed most.
  const obstacle = whyUnwritable(linked);
  if (!obstacle) await backUp(linked, await registerSource(linked, repository));
  printLine(`cloned '${hub.name}' into ${withTilde(folder)}`);
  if (obstacle) printWarning(`${obstacle.message}, so it can take no pushes or backups`);

  const backups = [...backupsIn(refs).keys()];
  if (refsUnder(refs, HEADS).size === 0 && backups.length > 0) {
    printHints(
      'no branch was ever pushed to this hub, but it holds backups',
      ...backups.map((backup) => `in the clone, run 'git hub restore ${backup}'`),
    );
  } else if (backups.length > 0) printHints("work that was never pushed is in the backups that 'git hub show' lists");
}
