import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { hubNameAt } from '../../../shared/hub/hub.ts';
import { hasBackupJob, hasBackupJobFlag } from '../../../shared/jobs/jobs.ts';
import { jobRegistryStore } from '../../../shared/jobs/registry.ts';
import type { WatchReport } from '../../../shared/jobs/watch-state.ts';
import type { HubLink } from '../discovery/hub-links.ts';
import { detectMove } from '../moves/detect-move.ts';
import { mayBeCloning } from './clone-in-progress.ts';

/**
 * What a watch does with a repository. `add-hosts` is for one that it has adopted while a host could not be added. A
 * report says why the repository is not adopted.
 */
export type WatchAction = 'none' | 'adopt' | 'add-hosts' | WatchReport;

/**
 * Decides what a watch does with a repository. It goes by the config of the repository and its hub, and not by the
 * watch's state, so that a lost state file or a move does not undo what the user has removed.
 */
export async function chooseAction(link: HubLink, config: Config): Promise<WatchAction> {
  const { repository, backupName, hubPath, hub, source } = link;
  const report = (state: WatchReport['state'], detail: string): WatchReport => ({
    path: repository.path,
    hub: hub?.name ?? null,
    state,
    detail,
  });
  const adoptOrWait = (): WatchAction =>
    mayBeCloning(link) ? report('waiting', 'a clone may still be in progress') : 'adopt';

  if (hubPath === undefined) {
    // `git hub rm` removes the remote, and leaves the backup name.
    if (backupName !== undefined) return report('skipped', "its hub was removed; 'git scan adopt' gives it a new one");
    return adoptOrWait();
  }
  if (!hub) {
    const { hubs } = await jobRegistryStore().read();
    const isReportedAsBrokenHub = hubs[hubNameAt(hubPath, config)]?.failing === true;
    const detail = "its remote 'hub' is not a readable hub in relay.hubDir; run 'git hub init' in it";
    return report(isReportedAsBrokenHub ? 'skipped' : 'failing', detail);
  }
  if (backupName === undefined) return adoptOrWait();

  const hasNameOfAnother = source !== undefined && repository.hub === null;
  if (hasNameOfAnother) {
    if ((await detectMove(hub, source, repository.path)) !== 'unknown') return 'adopt';
    const original = abbreviateHome(source.path);
    return report(
      'failing',
      `it was moved or copied from ${original}, whose drive may be unplugged; if that is gone, run 'git hub init' in it`,
    );
  }
  if (source && hasBackupJob(hub, backupName))
    return hasBackupJobFlag(hub, backupName, 'lacksHosts') ? 'add-hosts' : 'none';
  if (hasBackupJobFlag(hub, backupName, 'removed'))
    return report('skipped', "its job was removed; 'git relay job add' adds it again");
  return 'adopt';
}
