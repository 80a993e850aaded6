import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { setting } from '../../shared/config/settings.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { fromCwd, withTilde } from '../../shared/files/paths.ts';
import { type Config, lastValue, readOwnConfigs } from '../../shared/git/config.ts';
import { gitDirAt, isGitDir } from '../../shared/git/layout.ts';
import { HUB_REMOTE } from '../../shared/hub/context.ts';
import { nameAt } from '../../shared/hub/hub.ts';
import { sourcesOf } from '../../shared/hub/sources.ts';
import { printWarning } from '../../shared/terminal/output.ts';
import type { Scanned } from './cache.ts';
import { type Found, isWithin } from './found.ts';
import { type Sighting, walk } from './walk.ts';

/** Scans these folders; by default, those of the settings and the hub directory. */
export async function scanHere(
  folders: readonly string[],
  config: Config,
): Promise<Scanned & { readonly passedOver: readonly string[] }> {
  const given = folders.map(fromCwd);
  const absent = (given.length > 0 ? given : setting(config, 'scanDir')).filter((folder) => !existsSync(folder));
  if (given.length > 0 && absent.length > 0) throw new Failure(`there is no directory '${absent[0]}'`);
  for (const folder of absent) printWarning(`there is no directory '${withTilde(folder)}' (relay.scanDir)`);
  const wanted = given.length > 0 ? given : [...setting(config, 'scanDir'), setting(config, 'hubDir')];
  const roots = [...new Set(wanted.filter(existsSync).map((folder) => realpathSync(folder)))];
  const outermost = roots.filter(
    (root) => given.length > 0 || !roots.some((other) => other !== root && isWithin(root, other)),
  );

  const { sightings, troubles } = walk(outermost, setting(config, 'scanSkip'));
  const configs = await readOwnConfigs(sightings.map(({ gitDir }) => gitDir));
  const hubPaths = sightings.flatMap((sighting) => hubPathOf(sighting, configs.get(sighting.gitDir) ?? []) ?? []);
  const hubConfigs = await readOwnConfigs([...new Set(hubPaths)]);
  const unseen = new Map(troubles);
  const found = sightings.flatMap((sighting) => {
    const own = configs.get(sighting.gitDir);
    if (!own) unseen.set(sighting.path, 'git cannot read its config');
    return own ? [identify(sighting, own, hubConfigs, config)] : [];
  });
  for (const [folder, reason] of unseen) printWarning(`passed over ${withTilde(folder)}: ${reason}`);
  // What we could not see has not vanished.
  const covers = ({ host, path }: Found): boolean =>
    host === null &&
    roots.some((root) => isWithin(path, root)) &&
    ![...unseen.keys()].some((folder) => isWithin(path, folder));
  return { found, covers, passedOver: [...unseen.keys()] };
}

function identify(
  { gitDir: _, ...sighting }: Sighting,
  own: Config,
  hubConfigs: ReadonlyMap<string, Config>,
  config: Config,
): Found {
  if (sighting.kind === 'bare' && lastValue(own, 'relay.formatVersion') !== undefined) {
    return { ...sighting, kind: 'hub', host: null, hub: nameAt(sighting.path, config) };
  }
  const path = hubPathOf(sighting, own);
  const hubConfig = path === undefined ? undefined : hubConfigs.get(path);
  if (path === undefined || !hubConfig) return { ...sighting, host: null, hub: null };
  // A copy has the original's settings, and a moved repository is not where its job looks. Neither is being backed up.
  const source = sourcesOf({ own: hubConfig }).find(({ name }) => name === lastValue(own, 'relay.backupName'));
  const isSource = source !== undefined && gitDirAt(source.path) === gitDirAt(sighting.path);
  const name = nameAt(path, config);
  return isSource ? { ...sighting, host: null, hub: name } : { ...sighting, host: null, hub: null, linkedHub: name };
}

function hubPathOf({ path }: Pick<Sighting, 'path'>, own: Config): string | undefined {
  const url = lastValue(own, 'relay.backupName') && lastValue(own, `remote.${HUB_REMOTE}.url`);
  const hubPath = url && (url.startsWith('~/') ? fromCwd(url) : resolve(path, url));
  return hubPath && isGitDir(hubPath) ? hubPath : undefined;
}
