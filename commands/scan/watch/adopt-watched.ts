import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { type Config, lastValue, readConfig } from '../../../shared/git/config/config.ts';
import { gitDirAt } from '../../../shared/git/repository/git-dirs.ts';
import { hubPath, openHub } from '../../../shared/hub/hub.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { hasBackupJob, setBackupJobFlag, writeJob } from '../../../shared/jobs/jobs.ts';
import type { JobInterval } from '../../../shared/jobs/schedule.ts';
import type { WatchReport } from '../../../shared/jobs/watch-state.ts';
import { peersForHosts } from '../../../shared/peers/add.ts';
import { redactPasswords } from '../../../shared/text/redact.ts';
import { adoptRepository } from '../adopt/adopt-repository.ts';
import { updateScanCache } from '../cache/scan-cache.ts';
import { scanHost } from '../discovery/scan-host.ts';
import type { HubPlan } from '../hub-choice/hub-plan.ts';

/** Which of a watch's hosts answer now. */
export interface HostCheck {
  readonly reached: readonly string[];
  /** The error of each of the other hosts. */
  readonly errorsByHost: ReadonlyMap<string, string>;
}

interface WatchedAdoptionOptions {
  readonly config: Config;
  readonly hosts: HostCheck;
  readonly isEncrypted: boolean;
  readonly interval: JobInterval;
  /** False if the repository was adopted earlier, and only lacks a host. */
  readonly isNew: boolean;
}

/** Lists the hubs of each host into the scan cache, so that a new hub's name does not conflict with them. */
export async function checkHosts(hosts: readonly string[], config: Config): Promise<HostCheck> {
  const errorsByHost = new Map<string, string>();
  const scans = await Promise.all(
    hosts.map((host) =>
      scanHost(host, [], config).catch((error) => {
        errorsByHost.set(host, messageOf(error));
        return undefined;
      }),
    ),
  );
  await updateScanCache(scans.filter((scan) => scan !== undefined));
  return { reached: hosts.filter((host) => !errorsByHost.has(host)), errorsByHost };
}

/**
 * Adopts one repository for a watch. It may be reported as both adopted and failing: a host that is down is added only
 * by a later run, since the join rule cannot be applied to a hub that it may have already.
 */
export async function adoptWatched(plan: HubPlan, options: WatchedAdoptionOptions): Promise<WatchReport[]> {
  try {
    return await adoptAndAddJob(plan, options);
  } catch (error) {
    return [
      { path: plan.repository.path, hub: plan.hubName, state: 'failing', detail: redactPasswords(messageOf(error)) },
    ];
  }
}

async function adoptAndAddJob(
  plan: HubPlan,
  { config, hosts, isEncrypted, interval, isNew }: WatchedAdoptionOptions,
): Promise<WatchReport[]> {
  const { path } = plan.repository;
  // The job is added last. An interrupted adoption then has none, and the next run repeats it.
  const result = await adoptRepository(plan, { config, hosts: hosts.reached, isEncrypted, jobInterval: undefined });
  if (result.state === 'failed') throw new Failure(result.detail);

  const hub = await openHub(hubPath(result.hubName, config));
  const backupName = lastValue(await readConfig({ gitDir: gitDirAt(path) ?? path }), 'relay.backupName');
  const source = sourcesOf(hub).find(({ name }) => name === backupName);
  if (!source) throw new Failure('its hub no longer lists it');
  // A peer that was added but could not be synced does not count as missing: the job retries and reports that.
  const missingPeers = peersForHosts([...hosts.reached, ...hosts.errorsByHost.keys()], hub.peers);
  await setBackupJobFlag(hub, source.name, 'lacksHosts', missingPeers.length > 0);
  if (!hasBackupJob(hub, source.name)) await writeJob(hub, { source }, interval);
  await updateScanCache([
    { repositories: [{ ...plan.repository, hub: hub.name, linkedHub: undefined }], hasSearched: () => false },
  ]);

  const reports: WatchReport[] = [];
  if (isNew) reports.push({ path, hub: hub.name, state: 'adopted', detail: redactPasswords(result.detail) });
  if (missingPeers.length > 0) {
    const problems = missingPeers.map(
      ({ host = '' }) => `it has no peer on ${host} yet: ${hosts.errorsByHost.get(host) ?? result.detail}`,
    );
    reports.push({ path, hub: hub.name, state: 'failing', detail: redactPasswords(problems.join('; ')) });
  }
  return reports;
}
