import { realpathSync } from 'node:fs';
import { reportWarning } from '../errors/warnings.ts';
import { lastValue, readConfig, removeSection, renameSection, setConfig } from '../git/config/config.ts';
import { type KeyWithValues, setConfigKeys } from '../git/config/set-keys.ts';
import { gitDirAt } from '../git/repository/git-dirs.ts';
import { repositoryAt, type WorkingRepository } from '../git/worktree/working-repository.ts';
import { type Hub, reopenHub } from '../hub/hub.ts';
import { isBackupNameShared, lastResultsOf } from '../hub/last-results.ts';
import { formatSourceLocation, mainFolder, SOURCE_SECTION, type Source, sourcesOf } from '../hub/sources.ts';
import { withNamedLock } from '../store/named-lock.ts';
import { newBackupName } from './backup-name.ts';
import { isOnCopiedHome, readInodes, wasCopiedNotMoved } from './detect-copy.ts';
import { resolveBackupInFavourOfPeers } from './resolve-for-peers.ts';

// Keeps a hub's list of sources, such that no two repositories ever write to one backup. A source's name is also the
// name of its backup. The hub's config has the name with the path, and the repository has it in `relay.backupName`.

/**
 * The section of a hub's config that lists its jobs. It is defined here, since a renamed source takes its job along.
 */
export const JOB_SECTION = 'relay-job';

/**
 * Returns the source that this repository is registered as, if any. A copy of a source is not that source. `hub.config`
 * must include the repository's own config.
 */
export function sourceFor(hub: Hub, repository: WorkingRepository): Source | undefined {
  const backupName = lastValue(hub.config, 'relay.backupName');
  const source = sourcesOf(hub).find((known) => known.name === backupName && isPathOfRepository(known, repository));
  if (!source || isOnCopiedHome(recordedInodesOf(hub, source), readInodes(source.path))) return undefined;
  return source;
}

/**
 * Makes a repository on this machine one of the hub's sources, and returns that source. A repository that was moved
 * keeps its backup. A copy of it, or a new clone in its place, gets a new backup and leaves the earlier one as it is.
 */
export function registerSource(hub: Hub, repository: WorkingRepository): Promise<Source> {
  return withSourcesLocked(hub, async (lockedHub) => {
    const path = mainFolder(repository);
    const backupName = await readBackupName(repository);
    const localSources = sourcesOf(lockedHub).filter(({ host }) => !host);
    const registered = localSources.find(({ name }) => name === backupName);
    if (registered && isPathOfRepository(registered, repository)) return renameIfShared(lockedHub, registered);

    // The repository is new to the hub, or it was moved or copied from the registered path.
    const vanished = registered && !(await isStillAtItsPath(registered, repository)) ? registered : undefined;
    const wasMoved =
      vanished !== undefined && !wasCopiedNotMoved(vanished.path, recordedInodesOf(lockedHub, vanished), path);
    const source = { name: wasMoved ? vanished.name : newBackupName(lockedHub, { path }), path };
    await writeSource(lockedHub, source);

    // A repository that takes the place of another one takes over its job. The other one's backup stays as it is.
    for (const oldSource of localSources) {
      const isReplaced = oldSource.path === path || oldSource.name === vanished?.name;
      if (isReplaced && oldSource.name !== source.name) await replaceSource(lockedHub, oldSource, source);
    }
    await setConfig(repository, 'relay.backupName', source.name);
    return source;
  });
}

/**
 * Returns the source under a backup name that no other machine writes to: its current name, or else a new one. A job
 * calls this before each backup, since it runs without `registerSource`.
 */
export async function claimSource(hub: Hub, source: Source): Promise<Source> {
  const hasSameInodes = source.host !== undefined || recordedInodesOf(hub, source) === readInodes(source.path);
  if (hasSameInodes && !(await isBackupNameShared(hub, source.name))) return source;
  return withSourcesLocked(hub, async (lockedHub) => {
    // Another process may have renamed the source while this one waited for the lock.
    const current =
      sourcesOf(lockedHub).find(({ host, path }) => host === source.host && path === source.path) ?? source;
    if (!current.host) {
      const repository = await repositoryAt(current.path);
      // If the repository is gone, or another one is in its place, the backup that follows reports that.
      if (!repository || (await readBackupName(repository)) !== current.name) return current;
    }
    return renameIfShared(lockedHub, current);
  });
}

/** Writes a source into the hub's config, with the inodes by which a later copy of it is detected. */
export async function writeSource(hub: Hub, { name, path, host }: Source): Promise<void> {
  const keys: KeyWithValues[] = [];
  if (host) keys.push([`${SOURCE_SECTION}.${name}.host`, host]);
  const inodes = host ? undefined : readInodes(path);
  if (inodes) keys.push([`${SOURCE_SECTION}.${name}.inodes`, inodes]);
  // The path comes last, since other processes ignore a source that has none yet.
  keys.push([`${SOURCE_SECTION}.${name}.path`, path]);
  await setConfigKeys(hub, keys);
}

/** Removes a source from the hub's config, so that its repository is no longer expected to exist. Its backup stays. */
export async function unregisterSource(hub: Hub, { name }: Source): Promise<void> {
  await removeSection(hub, `${SOURCE_SECTION}.${name}`);
}

/**
 * Gives a source a new backup name if it shares its backup with a copy of this machine: it is in a copied home folder,
 * or a sync has shown that another machine writes to the backup. Otherwise only updates its recorded inodes.
 */
async function renameIfShared(hub: Hub, source: Source): Promise<Source> {
  const recordedInodes = recordedInodesOf(hub, source);
  const currentInodes = source.host ? undefined : readInodes(source.path);
  const isShared = isOnCopiedHome(recordedInodes, currentInodes) || (await isBackupNameShared(hub, source.name));
  if (!isShared) {
    if (recordedInodes !== currentInodes) await writeSource(hub, source);
    return source;
  }
  const renamed = { ...source, name: newBackupName(hub, source) };
  await resolveBackupInFavourOfPeers(hub, source.name);
  await writeSource(hub, renamed);
  await replaceSource(hub, source, renamed);
  const repository = source.host ? undefined : await repositoryAt(source.path);
  if (repository) await setConfig(repository, 'relay.backupName', renamed.name);
  reportWarning(
    `${formatSourceLocation(source)} shared the backup ${source.name} with a copy of this machine; its own is ${renamed.name}`,
  );
  return renamed;
}

/** Removes `oldSource`, and moves its backup job to `newSource`. The job becomes due at once. */
async function replaceSource(hub: Hub, oldSource: Source, newSource: Source): Promise<void> {
  const oldJobId = `backup:${oldSource.name}`;
  const newJobId = `backup:${newSource.name}`;
  const hasJob = lastValue(hub.ownConfig, `${JOB_SECTION}.${oldJobId}.every`) !== undefined;
  if (hasJob) await renameSection(hub, `${JOB_SECTION}.${oldJobId}`, `${JOB_SECTION}.${newJobId}`);
  await unregisterSource(hub, oldSource);
  await lastResultsOf(hub).update(({ jobs, backups }) => {
    const jobState = jobs[oldJobId];
    if (jobState) jobs[newJobId] = { ...jobState, next: Date.now() };
    delete jobs[oldJobId];
    delete backups[oldSource.name];
  });
}

/** Waits until no other process is changing the hub's sources, then reads the hub's config again and runs `work`. */
function withSourcesLocked<T>(hub: Hub, work: (lockedHub: Hub) => Promise<T>): Promise<T> {
  return withNamedLock(`the sources of '${hub.gitDir}'`, async () => work(await reopenHub(hub)));
}

/**
 * Checks whether a source's path leads to this repository. A repository with a separate git directory is registered by
 * that directory or by its main worktree, whichever was seen first.
 */
function isPathOfRepository({ host, path }: Source, repository: WorkingRepository): boolean {
  if (host) return false;
  return path === mainFolder(repository) || (gitDirAt(path) === repository.commonDir && realpathSync(path) === path);
}

/** Checks whether the source's own repository is still at its path, which means that `candidate` is a copy of it. */
async function isStillAtItsPath(source: Source, candidate: WorkingRepository): Promise<boolean> {
  const original = await repositoryAt(source.path).catch(() => undefined);
  if (!original || original.commonDir === candidate.commonDir) return false;
  return (await readBackupName(original)) === source.name;
}

function recordedInodesOf(hub: Hub, { name }: Source): string | undefined {
  return lastValue(hub.ownConfig, `${SOURCE_SECTION}.${name}.inodes`);
}

async function readBackupName(repository: WorkingRepository): Promise<string | undefined> {
  return lastValue(await readConfig(repository), 'relay.backupName');
}
