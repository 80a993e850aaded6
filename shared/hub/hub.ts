import { type Dirent, readdirSync, realpathSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { layerConfig, setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { withTilde } from '../files/paths.ts';
import { unlessMissing } from '../files/read-write.ts';
import { type Config, lastValue, readConfig } from '../git/config.ts';
import { isGitDir } from '../git/layout.ts';
import type { Repository } from '../git/run.ts';
import { newerFormatError } from '../store/version.ts';
import { type Peer, readPeers } from './peers.ts';
import { readSettingsSource } from './settings-source.ts';

export const FORMAT_VERSION = '1';

export interface Hub extends Repository {
  readonly name: string;
  /** Every level of settings that applies to it, in order. */
  readonly config: Config;
  /** Its own config file alone. */
  readonly own: Config;
  readonly peers: readonly Peer[];
}

export class NotAHub extends Failure {}

/** `repositoryConfig` is that of the working repository through which the hub was reached. */
export async function openHub(path: string, repositoryConfig?: Config): Promise<Hub> {
  if (!isGitDir(path)) throw new NotAHub(`there is no hub at '${withTilde(path)}'`);
  const hubView = await readConfig({ gitDir: realpathSync(path) });
  return hubWith(path, layerConfig(hubView, repositoryConfig ?? (await readSettingsSource(hubView))));
}

/** The hub at a path, whose settings have been read already. */
export function hubWith(path: string, config: Config): Hub {
  const gitDir = realpathSync(path);
  const own = config.filter(({ scope }) => scope === 'hub');
  const version = lastValue(own, 'relay.formatVersion');
  const name = nameAt(path, config);
  if (own.length === 0) throw lostConfig(path);
  if (version === undefined) {
    throw new NotAHub(`'${withTilde(path)}' is a repository, but not a hub`, `run 'git hub init' in a clone of it`);
  }
  checkVersion(`the hub '${name}'`, version);
  return { gitDir, name, config, own, peers: readPeers(own) };
}

export function lostConfig(path: string): Failure {
  return new Failure(
    `the config of '${withTilde(path)}' is empty or missing`,
    "restore that file; or move the hub aside, and run 'git hub init --host <ssh-host>' in its repository",
  );
}

/** The hub with its settings read again. */
export function reopen(hub: Hub): Promise<Hub> {
  return openHub(hub.gitDir, hub.config).then((fresh) => ({ ...fresh, name: hub.name }));
}

export function checkVersion(subject: string, version: string | undefined): void {
  if (version !== undefined && version !== FORMAT_VERSION) throw newerFormatError(subject, version);
}

export function hubPath(name: string, config: Config): string {
  return join(setting(config, 'hubDir'), `${name}.git`);
}

/** The names of the bare repositories in the hub directory, sorted. `onError` gets each folder that cannot be listed. */
export function hubNames(config: Config, onError?: (name: string, error: unknown) => void): string[] {
  const list = (folder: string, prefix: string): Dirent[] => {
    try {
      return unlessMissing(() => readdirSync(folder, { withFileTypes: true })) ?? [];
    } catch (error) {
      if (!onError) throw error;
      onError(prefix || withTilde(folder), error);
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
  return walk(setting(config, 'hubDir'), '').sort();
}

export function nameAt(path: string, config: Config): string {
  const folder = setting(config, 'hubDir');
  const inside = [folder, unlessMissing(() => realpathSync(folder)) ?? folder].map((base) => relative(base, path));
  return (inside.find((name) => name !== '' && !name.startsWith('..')) ?? basename(path)).replace(/\.git$/, '');
}
