import type { Config } from '../../../shared/git/config/config.ts';
import { expectedRegistry, findBrokenHubs, type HubJobSummary } from '../../../shared/jobs/broken-hubs.ts';
import { appendToJobLog } from '../../../shared/jobs/log.ts';
import { notifyUser } from '../../../shared/jobs/notify.ts';
import { diffRegistries, type JobRegistry, jobRegistryStore } from '../../../shared/jobs/registry.ts';

/**
 * Brings the job registry up to date with `summaries`, and logs and notifies each hub that has broken or recovered.
 * `oldRegistry` is the registry as it was before the hubs were read.
 */
export async function reportBrokenHubs(
  summaries: ReadonlyMap<string, HubJobSummary>,
  config: Config,
  oldRegistry: JobRegistry,
): Promise<void> {
  const broken = findBrokenHubs(oldRegistry, summaries, config);
  const expected = expectedRegistry(oldRegistry, summaries, broken);
  const outdatedNames = diffRegistries(oldRegistry, expected);
  if (outdatedNames.length === 0) return;

  const namesToReport: string[] = [];
  await jobRegistryStore().update((registry) => {
    // An entry that another process has changed meanwhile is newer than our summary, and that process reports it.
    const changedByOthers = new Set(diffRegistries(registry, oldRegistry));
    for (const name of outdatedNames) {
      if (changedByOthers.has(name)) continue;
      const entry = expected.hubs[name];
      const wasFailing = registry.hubs[name]?.failing === true;
      const isFailing = entry?.failing === true;
      const hasBroken = isFailing && !wasFailing;
      const hasRecovered = wasFailing && !isFailing && summaries.has(name);
      if (hasBroken || hasRecovered) namesToReport.push(name);
      if (entry) registry.hubs[name] = entry;
      else delete registry.hubs[name];
    }
  });

  for (const name of namesToReport) {
    const error = broken.find((hub) => hub.name === name)?.problem.message;
    appendToJobLog(`${name}: ${error ?? 'can be read again'}`);
    await notifyUser(config, {
      hubName: name,
      subject: 'the hub',
      event: error === undefined ? 'recovered' : 'failing',
      error,
    });
  }
}
