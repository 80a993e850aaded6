import { existsSync, realpathSync } from 'node:fs';
import { getSetting } from '../../../shared/config/settings.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome, isWithinFolder } from '../../../shared/files/paths.ts';
import { listIfPresent } from '../../../shared/files/read-write.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import type { JobInterval } from '../../../shared/jobs/schedule.ts';
import type { WatchReport } from '../../../shared/jobs/watch-state.ts';
import { type Watch, watchesOf } from '../../../shared/jobs/watches.ts';
import { updateScanCache } from '../cache/scan-cache.ts';
import { type HubLink, readHubLinks } from '../discovery/hub-links.ts';
import { scanLocalFolders } from '../discovery/scan-local.ts';
import { type ScannedRepository, sortRepositories } from '../discovery/scanned-repository.ts';
import { followMoves } from '../moves/follow-moves.ts';
import { adoptWatched, checkHosts } from './adopt-watched.ts';
import { chooseAction } from './choose-action.ts';
import { planAdoptions } from './plan-adoptions.ts';
import { announceAdoption, recordRun } from './record-run.ts';

/**
 * Searches a watched folder, follows the repositories that were moved and adopts the new ones. An error becomes a
 * failing report for the folder, so that the user is notified of it and the other watches still run.
 */
export async function runWatch(watch: Watch, config: Config): Promise<WatchReport[]> {
  const { folder, interval } = watch;
  const time = Date.now();
  let reports: WatchReport[];
  let hasSearched = false;
  try {
    if (!interval) throw new Failure(`in the global config, ${watch.section}.every must be a duration such as 1h`);
    if (listIfPresent(folder).length === 0) {
      reports = [{ path: folder, hub: null, state: 'skipped', detail: 'the folder is missing or empty' }];
    } else {
      reports = await searchAndAdopt(watch, interval, config);
      hasSearched = true;
    }
  } catch (error) {
    reports = [{ path: folder, hub: null, state: 'failing', detail: messageOf(error) }];
  }
  await recordRun(watch, { time, reports, wasExamined: () => hasSearched }, config);
  return reports;
}

async function searchAndAdopt(watch: Watch, interval: JobInterval, config: Config): Promise<WatchReport[]> {
  const { scan, moves } = await followMoves(await scanLocalFolders([watch.folder], config), config);
  await updateScanCache([scan]);
  const reports: WatchReport[] = [];
  for (const { path, hubName, oldPath } of moves) {
    reports.push({ path, hub: hubName, state: 'moved', detail: `from ${abbreviateHome(oldPath)}` });
  }
  for (const path of scan.unreadableFolders) {
    reports.push({ path, hub: null, state: 'skipped', detail: "it cannot be read; 'git scan' says why" });
  }

  const linksToAdopt: HubLink[] = [];
  const pathsLackingHosts = new Set<string>();
  for (const link of await readHubLinks(selectRepositories(scan.repositories, watch, config), config)) {
    const { path } = link.repository;
    const action = await chooseAction(link, config).catch(
      (error): WatchReport => ({ path, hub: null, state: 'failing', detail: messageOf(error) }),
    );
    if (typeof action === 'object') reports.push(action);
    else if (action !== 'none') linksToAdopt.push(link);
    if (action === 'add-hosts') pathsLackingHosts.add(path);
  }
  if (linksToAdopt.length === 0) return reports;

  const hosts = await checkHosts(watch.hosts, config);
  for (const plan of await planAdoptions(linksToAdopt, hosts.reached, config)) {
    const isNew = !pathsLackingHosts.has(plan.repository.path);
    for (const report of await adoptWatched(plan, { config, hosts, isEncrypted: watch.isEncrypted, interval, isNew })) {
      if (report.state === 'adopted') await announceAdoption(report, config);
      reports.push(report);
    }
  }
  return reports;
}

/**
 * Returns the working repositories that belong to this watch. One in several watched folders belongs to the
 * innermost. Nothing in the hub directory is adopted, since a hub that is being created looks like a bare repository.
 */
function selectRepositories(found: readonly ScannedRepository[], watch: Watch, config: Config): ScannedRepository[] {
  const realPathOf = (folder: string): string => (existsSync(folder) ? realpathSync(folder) : folder);
  const hubDir = realPathOf(getSetting(config, 'hubDir'));
  const ownFolder = realPathOf(watch.folder);
  const innermostFirst = watchesOf(config)
    .map(({ folder }) => realPathOf(folder))
    .sort((a, b) => b.length - a.length);
  return sortRepositories(found).filter(({ kind, path }) => {
    // A repository in no watched folder was found through a linked worktree in this one.
    const owner = innermostFirst.find((folder) => isWithinFolder(path, folder)) ?? ownFolder;
    return kind !== 'hub' && owner === ownFolder && !isWithinFolder(path, hubDir);
  });
}
