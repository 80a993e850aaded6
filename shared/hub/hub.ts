import { type Dirent, readdirSync, realpathSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { layerConfig } from '../config/layer-config.ts';
import { getSetting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { abbreviateHome } from '../files/paths.ts';
import { unlessMissing } from '../files/read-write.ts';
import { type Config, lastValue, readConfig } from '../git/config/config.ts';
import type { Repository } from '../git/exec/run.ts';
import { repairReftable } from '../git/refs/reftable.ts';
import { isGitDir } from '../git/repository/git-dirs.ts';
import { newerFormatError } from '../store/version.ts';
import { type Peer, readPeers } from './peers.ts';
import { readSettingsSource } from './settings-source.ts';

/** The value of `relay.formatVersion` in the hubs that this release creates and can open. */
export const FORMAT_VERSION = '1';

/** An opened hub: a bare repository on this machine, with its settings and peers as they were when it was opened. */
export interface Hub extends Repository {
  readonly name: string;
  /** The settings of every level that applies to the hub. A later entry overrides an earlier one. */
  readonly config: Config;
  /** Only the settings in the hub's own config file. */
  readonly ownConfig: Config;
  readonly peers: readonly Peer[];
}

/** Thrown when a path holds no hub: it is missing, or is some other repository. */
export class NotAHubError extends Failure {}

/**
 * Opens the hub at `path`. `repositoryConfig` has the settings of the working repository through which it was reached.
 */
export async function openHub(path: string, repositoryConfig?: Config): Promise<Hub> {
  if (!isGitDir(path)) throw new NotAHubError(`there is no hub at '${abbreviateHome(path)}'`);
  const hubConfig = await readConfig({ gitDir: realpathSync(path) });
  const hub = hubFromConfig(path, layerConfig(hubConfig, repositoryConfig ?? (await readSettingsSource(hubConfig))));
  await repairReftable(hub);
  return hub;
}

/** Builds a `Hub` from settings that were read already, and checks its format version. */
export function hubFromConfig(path: string, config: Config): Hub {
  const gitDir = realpathSync(path);
  const own = config.filter(({ scope }) => scope === 'hub');
  const version = lastValue(own, 'relay.formatVersion');
  const name = hubNameAt(path, config);
  if (own.length === 0) throw missingConfigError(path);
  if (version === undefined) {
    throw new NotAHubError(
      `'${abbreviateHome(path)}' is a repository, but not a hub`,
      `run 'git hub init' in a clone of it`,
    );
  }
  checkHubFormatVersion(`the hub '${name}'`, version);
  return { gitDir, name, config, ownConfig: own, peers: readPeers(own) };
}

/** The error for a hub whose config file is empty or missing. */
export function missingConfigError(path: string): Failure {
  return new Failure(
    `the config of '${abbreviateHome(path)}' is empty or missing`,
    "restore that file; or move the hub aside, and run 'git hub init --host <ssh-host>' in its repository",
  );
}

/** Opens the hub again, to see changes to its settings and peers. */
export function reopenHub(hub: Hub): Promise<Hub> {
  return openHub(hub.gitDir, hub.config).then((fresh) => ({ ...fresh, name: hub.name }));
}

/** Throws if a hub's `relay.formatVersion` is one that this release does not know. */
export function checkHubFormatVersion(subject: string, version: string | undefined): void {
  if (version !== undefined && version !== FORMAT_VERSION) throw newerFormatError(subject, version);
}

/** Returns the path of the hub with this name, under `relay.hubDir`. */
export function hubPath(name: string, config: Config): string {
  return join(getSetting(config, 'hubDir'), `${name}.git`);
}

/** The names of the bare repositories in the hub directory, sorted. `onError` gets each folder that cannot be listed. */
export function hubNames(config: Config, onError?: (name: string, error: unknown) => void): string[] {
  const list = (folder: string, prefix: string): Dirent[] => {
    try {
      return unlessMissing(() => readdirSync(folder, { withFileTypes: true })) ?? [];
    } catch (error) {
      if (!onError) throw error;
      onError(prefix || abbreviateHome(folder), error);
      return [];
    }
  };
  const walk = (folder: string, prefix: string): string[] =>
    list(folder, prefix).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'lost+found') return [];
      if (entry.name.endsWith('.git')) return isGitDir(path) ? [prefix + entry.name.slice(0, -4)] : [];
      return entry.isDirectory() && !isGitDir(path) ? walk(path, `${prefix}${entry.name}/`) : [];
    });
  return walk(getSetting(config, 'hubDir'), '').sort();
}

/** Returns the name of the hub at `path`: its path below `relay.hubDir`, or else its folder's name, without `.git`. */
export function hubNameAt(path: string, config: Config): string {
  const folder = getSetting(config, 'hubDir');
  const inside = [folder, unlessMissing(() => realpathSync(folder)) ?? folder].map((base) => relative(base, path));
  return (inside.find((name) => name !== '' && !name.startsWith('..')) ?? basename(path)).replace(/\.git$/, '');
}
