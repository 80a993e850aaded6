import { realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename } from 'node:path';
import { setting } from '../config/settings.ts';
import { reportWarning } from '../errors/warnings.ts';
import { type Config, lastValue, readConfig, removeSection, renameSection, setConfig } from '../git/config.ts';
import { gitDirAt } from '../git/layout.ts';
import { repositoryAt, type WorkingRepository } from '../git/working.ts';
import { aliasForHost } from '../hub/hosts.ts';
import { type Hub, reopen } from '../hub/hub.ts';
import { isContested, lastResultsOf } from '../hub/last-results.ts';
import { toAscii } from '../hub/name.ts';
import { mainFolder, placeOf, SOURCE_SECTION, type Source, sourcesOf } from '../hub/sources.ts';
import { withNamedLock } from '../store/named-lock.ts';
import { randomHex } from '../text/hash.ts';
import { yieldToPeers } from './contested.ts';
import { currentInodes, isCopyOf, isOnCopiedHome } from './identity.ts';

export const JOB_SECTION = 'relay-job';

/** The source that this repository is, if the hub knows it. A copy of a source is not that source. */
export function sourceFor(hub: Hub, repository: WorkingRepository): Source | undefined {
  const name = lastValue(hub.config, 'relay.backupName');
  const source = sourcesOf(hub).find((known) => known.name === name && isAt(known, repository));
  return source && !isOnCopiedHome(inodesOf(hub, source), currentInodes(source.path)) ? source : undefined;
}

/**
 * Makes a repository one of the hub's sources. Its name is kept in its own config: it keeps its backup when it moves,
 * while a copy of it, or a new clone in its place, gets a backup of its own and displaces nothing.
 */
export function registerSource(stale: Hub, repository: WorkingRepository): Promise<Source> {
  return withSourcesLocked(stale, async (hub) => {
    const path = mainFolder(repository);
    const own = await backupNameOf(repository);
    const known = sourcesOf(hub).find((source) => source.name === own && !source.host);
    if (known && isAt(known, repository)) return keepOrRename(hub, known);

    const original = known && (await repositoryAt(known.path).catch(() => undefined));
    const isOriginalThere =
      original !== undefined && original.commonDir !== repository.commonDir && (await backupNameOf(original)) === own;
    const vanished = known && !isOriginalThere ? known : undefined;
    const hasMoved = vanished !== undefined && !isCopyOf(vanished.path, inodesOf(hub, vanished), path);
    const source = { name: hasMoved ? vanished.name : newName(hub, machineName(hub.config), path), path };
    await writeSource(hub, source);
    // A repository that takes the place of another takes over its job. The other's backup stays as it is.
    const replaced = sourcesOf(hub).filter((old) => !old.host && (old.path === path || old.name === vanished?.name));
    for (const old of replaced.filter(({ name }) => name !== source.name)) await handOver(hub, old, source);
    await setConfig(repository, 'relay.backupName', source.name);
    return source;
  });
}

/** The source under a name that no other machine writes to: its own, or else a new one. For jobs. */
export async function claimSource(hub: Hub, source: Source): Promise<Source> {
  const isSettled = source.host !== undefined || inodesOf(hub, source) === currentInodes(source.path);
  if (isSettled && !(await isContested(hub, source.name))) return source;
  return withSourcesLocked(hub, async (fresh) => {
    const current = sourcesOf(fresh).find(({ host, path }) => host === source.host && path === source.path) ?? source;
    const repository = current.host ? undefined : await repositoryAt(current.path);
    // The backup reports a repository that has gone, or that another has replaced.
    if (!current.host && (!repository || (await backupNameOf(repository)) !== current.name)) return current;
    return keepOrRename(fresh, current);
  });
}

/** Gives a source a new name if it is on a copied home, or if another machine has been seen to write its backup. */
async function keepOrRename(hub: Hub, source: Source): Promise<Source> {
  const { host, path } = source;
  const recorded = inodesOf(hub, source);
  const current = host ? undefined : currentInodes(path);
  if (!isOnCopiedHome(recorded, current) && !(await isContested(hub, source.name))) {
    if (recorded !== current) await writeSource(hub, source);
    return source;
  }
  const renamed = { ...source, name: newName(hub, host ? aliasForHost(host) : machineName(hub.config), path) };
  await yieldToPeers(hub, source.name);
  await writeSource(hub, renamed);
  await handOver(hub, source, renamed);
  const repository = host ? undefined : await repositoryAt(path);
  if (repository) await setConfig(repository, 'relay.backupName', renamed.name);
  reportWarning(
    `${placeOf(source)} shared the backup ${source.name} with a copy of this machine; its own is ${renamed.name}`,
  );
  return renamed;
}

/** Moves a source's job to its successor, and drops the source. */
async function handOver(hub: Hub, from: Source, to: Source): Promise<void> {
  const oldId = `backup:${from.name}`;
  const newId = `backup:${to.name}`;
  if (lastValue(hub.own, `${JOB_SECTION}.${oldId}.every`) !== undefined) {
    await renameSection(hub, `${JOB_SECTION}.${oldId}`, `${JOB_SECTION}.${newId}`);
  }
  await dropSource(hub, from);
  await lastResultsOf(hub).update(({ jobs, backups }) => {
    const state = jobs[oldId];
    if (state) jobs[newId] = { ...state, next: Date.now() };
    delete jobs[oldId];
    delete backups[from.name];
  });
}

/** Runs `work` on the hub as it is once no other process is changing its sources. */
function withSourcesLocked<T>(hub: Hub, work: (fresh: Hub) => Promise<T>): Promise<T> {
  return withNamedLock(`the sources of '${hub.gitDir}'`, async () => work(await reopen(hub)));
}

/** With a separate git directory, a repository is known by that or by its main worktree, whichever came first. */
function isAt({ host, path }: Source, repository: WorkingRepository): boolean {
  if (host) return false;
  return path === mainFolder(repository) || (gitDirAt(path) === repository.commonDir && realpathSync(path) === path);
}

function inodesOf(hub: Hub, { name }: Source): string | undefined {
  return lastValue(hub.own, `${SOURCE_SECTION}.${name}.inodes`);
}

export async function writeSource(hub: Hub, { name, path, host }: Source): Promise<void> {
  if (host) await setConfig(hub, `${SOURCE_SECTION}.${name}.host`, host);
  const inodes = host ? undefined : currentInodes(path);
  if (inodes) await setConfig(hub, `${SOURCE_SECTION}.${name}.inodes`, inodes);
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

/** Any text as one part of a ref's name. */
export function refPart(text: string): string {
  return toAscii(text).replace(/\W+/g, '-').replace(/^-|-$/g, '').slice(0, 60) || 'unnamed';
}

function machineName(config: Config): string {
  return setting(config, 'machine') || hostname().replace(/\..*/, '');
}

async function backupNameOf(repository: WorkingRepository): Promise<string | undefined> {
  return lastValue(await readConfig(repository), 'relay.backupName');
}
