import type { Config } from '../../../shared/git/config.ts';
import { brokenHubs, type SeenHub, updatedRegistry } from '../../../shared/jobs/broken-hubs.ts';
import { differingHubs, jobRegistry, type Registry } from '../../../shared/jobs/registry.ts';
import { log } from './log.ts';
import { notify } from './notify.ts';

/** Records which hubs have jobs and which are broken. Each hub that breaks or recovers is logged and notified once. */
export async function reportBrokenHubs(
  seen: ReadonlyMap<string, SeenHub>,
  config: Config,
  seenWith: Registry,
): Promise<void> {
  const broken = brokenHubs(seenWith, seen, config);
  const wanted = updatedRegistry(seenWith, seen, broken);
  const names = differingHubs(seenWith, wanted);
  if (names.length === 0) return;

  const news: string[] = [];
  await jobRegistry().update((registry) => {
    // What another process has changed meanwhile is newer than what we saw.
    const changed = new Set(differingHubs(registry, seenWith));
    for (const name of names.filter((one) => !changed.has(one))) {
      const entry = wanted.hubs[name];
      const wasFailing = registry.hubs[name]?.failing === true;
      if (entry?.failing ? !wasFailing : wasFailing && seen.has(name)) news.push(name);
      if (entry) registry.hubs[name] = entry;
      else delete registry.hubs[name];
    }
  });
  for (const name of news) {
    const message = broken.find((hub) => hub.name === name)?.problem.message;
    log(`${name}: ${message ?? 'can be read again'}`);
    await notify({ name, config }, 'the hub', message === undefined ? 'recovered' : 'failing', message);
  }
}
