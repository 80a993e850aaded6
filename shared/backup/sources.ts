import { hostname } from 'node:os';
import { basename, dirname } from 'node:path';
import { withTilde } from '../config/paths.ts';
import { setting } from '../config/settings.ts';
import {
  type Config,
  lastValue,
  readConfig,
  removeSection,
  renameSection,
  setConfig,
  subsections,
} from '../git/config.ts';
import { repositoryAt, type WorkingRepository } from '../git/working.ts';
import type { Hub } from '../hub/hub.ts';
import { randomHex } from '../store/files.ts';

/** A working repository that is backed up into a hub. */
export interface Source {
  /** `<machine>/<repository>`: its place under `refs/backup/`. */
  readonly name: string;
  readonly path: string;
  /** Set for a repository on another machine. */
  readonly host?: string | undefined;
}

const SOURCE_SECTION = 'relay-source';
export const JOB_SECTION = 'relay-job';
const NAME = /^\w[\w-]*\/\w[\w-]*$/;

export function sourcesOf(hub: Hub): Source[] {
  return subsections(hub.own, SOURCE_SECTION).flatMap((name) => {
    const [path, host] = ['path', 'host'].map((key) => lastValue(hub.own, `${SOURCE_SECTION}.${name}.${key}`));
    return path && NAME.test(name) ? [{ name, path, host }] : [];
  });
}

/** The source that this repository is, if the hub knows it. */
export function sourceFor(hub: Hub, repository: WorkingRepository): Source | undefined {
  const name = lastValue(hub.config, 'relay.backupName');
  return sourcesOf(hub).find((source) => source.name === name && source.path === mainFolder(repository));
}

/**
 * Makes a repository one of the hub's sources. Its name is kept in its own config: it keeps its backup when it moves,
 * while a copy of it, or a new clone in its place, gets a backup of its own and displaces nothing.
 */
export async function registerSource(hub: Hub, repository: WorkingRepository): Promise<Source> {
  const path = mainFolder(repository);
  const own = await backupNameOf(repository);
  const known = sourcesOf(hub).find((source) => source.name === own);
  if (known?.path === path) return known;

  const machine = machineName(hub.config);
  const original = known && (await repositoryAt(known.path));
  const isCopy = original !== undefined && (await backupNameOf(original)) === own;
  const name = known && !isCopy ? known.name : newName(hub, machine, path);
  await setConfig(repository, 'relay.backupName', name);
  await writeSource(hub, { name, path });
  // A new clone in the place of an old one takes over its job. The old one's backup stays as it is.
  for (const old of sourcesOf(hub).filter((source) => !source.host && source.path === path && source.name !== name)) {
    const [from, to] = [`${JOB_SECTION}.backup:${old.name}`, `${JOB_SECTION}.backup:${name}`];
    if (lastValue(hub.own, `${from}.every`) !== undefined) await renameSection(hub, from, to);
    await dropSource(hub, old);
  }
  return { name, path };
}

export async function writeSource(hub: Hub, { name, path, host }: Source): Promise<void> {
  if (host) await setConfig(hub, `${SOURCE_SECTION}.${name}.host`, host);
  await setConfig(hub, `${SOURCE_SECTION}.${name}.path`, path);
}

/** Stops expecting a repository to be there. Its backup stays. */
export async function dropSource(hub: Hub, { name }: Source): Promise<void> {
  await removeSection(hub, `${SOURCE_SECTION}.${name}`);
}

export function newName(hub: Hub, machine: string, path: string): string {
  const name = `${refPart(machine)}/${refPart(basename(path).replace(/\.git$/, ''))}-${randomHex(4)}`;
  return sourcesOf(hub).some((source) => source.name === name) ? newName(hub, machine, path) : name;
}

export function placeOf({ host, path }: Pick<Source, 'host' | 'path'>): string {
  return host ? `${host}:${path}` : withTilde(path);
}

/** All worktrees of a repository share one backup. */
export function mainFolder({ commonDir, gitDir, root }: WorkingRepository): string {
  if (basename(commonDir) === '.git') return dirname(commonDir);
  return commonDir === gitDir ? root : commonDir;
}

/** Any text as one part of a ref's name. */
export function refPart(text: string): string {
  const ascii = text.normalize('NFKD').replace(/\p{M}/gu, '');
  return ascii.replace(/\W+/g, '-').replace(/^-|-$/g, '').slice(0, 60) || 'unnamed';
}

function machineName(config: Config): string {
  return setting(config, 'machine') || hostname().replace(/\..*/, '');
}

async function backupNameOf(repository: WorkingRepository): Promise<string | undefined> {
  return lastValue(await readConfig(repository), 'relay.backupName');
}
