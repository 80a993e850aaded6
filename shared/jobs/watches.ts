import { resolveFromHome } from '../files/paths.ts';
import { type Config, lastValue, parseBoolean, subsections, valuesOf } from '../git/config/config.ts';
import { parseJobInterval } from './jobs.ts';
import type { JobInterval } from './schedule.ts';

/** A folder in which new repositories are adopted unattended, as `git scan adopt --watch` has asked. */
export interface Watch {
  /** Its section in the global config. */
  readonly section: string;
  readonly folder: string;
  /** The SSH hosts on which each new hub gets a private peer. */
  readonly hosts: readonly string[];
  /** Whether those peers are encrypted. */
  readonly isEncrypted: boolean;
  /** The interval of each new backup job. It is undefined if the config has no valid one. */
  readonly interval: JobInterval | undefined;
}

/** The section of the global config that lists the watches, each under its folder. */
export const WATCH_SECTION = 'relay-watch';

/** Returns the watches in the global config. A repository's or hub's config cannot add one, since it names hosts. */
export function watchesOf(config: Config): Watch[] {
  const globalConfig = config.filter(({ scope }) => scope === 'global');
  return subsections(globalConfig, WATCH_SECTION).map((name) => {
    const section = `${WATCH_SECTION}.${name}`;
    const encryptedHosts = valuesOf(globalConfig, `${section}.encryptedHost`);
    return {
      section,
      folder: resolveFromHome(name),
      hosts: [...valuesOf(globalConfig, `${section}.host`), ...encryptedHosts],
      isEncrypted: encryptedHosts.length > 0,
      interval: readInterval(globalConfig, section),
    };
  });
}

function readInterval(config: Config, section: string): JobInterval | undefined {
  const fixed = parseBoolean(lastValue(config, `${section}.fixed`) ?? '');
  try {
    return parseJobInterval(lastValue(config, `${section}.every`) ?? '', fixed);
  } catch {
    // One invalid watch must stop neither the others nor the jobs. Its own run reports it.
    return undefined;
  }
}
