import { realpathSync } from 'node:fs';
import { listSource } from '../backup/backup.ts';
import { JOB_SECTION, unregisterSource } from '../backup/register-source.ts';
import { isRepositoryScope } from '../config/scopes.ts';
import { getSetting } from '../config/settings.ts';
import { Failure, UsageError } from '../errors/failure.ts';
import { abbreviateHome } from '../files/paths.ts';
import { unlessMissing } from '../files/read-write.ts';
import { lastValue, parseBoolean, removeSection, setConfig, unsetConfig } from '../git/config/config.ts';
import { setConfigKeys } from '../git/config/set-keys.ts';
import { type Hub, hubPath } from '../hub/hub.ts';
import { lastResultsOf } from '../hub/last-results.ts';
import type { Peer } from '../hub/peers.ts';
import { formatSourceLocation, type Source, sourcesOf } from '../hub/sources.ts';
import { formatDuration, parseDuration } from '../text/duration.ts';
import { registerHub, unregisterHub } from './registry.ts';
import { DEFAULT_INTERVAL_MS, initialJobState, type JobInterval, MIN_ADAPTIVE_INTERVAL_MS } from './schedule.ts';

/** What a job works on: a source that it backs up, or a peer that it syncs with. */
export type JobTarget =
  { readonly source: Source; readonly peer?: undefined } | { readonly peer: Peer; readonly source?: undefined };

/** A periodic backup of a source, or a periodic sync with a peer. `id` names its section in the hub's config. */
export type Job = JobTarget & JobInterval & { readonly id: string };

/**
 * A note for watches in the section of a backup job. `removed` says that the user has removed the job, so that no watch
 * adds it again. `lacksHosts` says that the watch that added the job has yet to add one of its hosts as a peer.
 */
export type BackupJobFlag = 'removed' | 'lacksHosts';

const MIN_INTERVAL_MS = 1000;
const MAX_INTERVAL_MS = 366 * 86_400_000;

/** Returns the jobs in a hub's config. Throws if one has an invalid interval. */
export function jobsOf(hub: Hub): Job[] {
  const targets: JobTarget[] = [
    ...sourcesOf(hub).map((source) => ({ source })),
    ...hub.peers.map((peer) => ({ peer })),
  ];
  return targets.map((target) => readJob(hub, target)).filter((job) => job !== undefined);
}

/** Adds a job, or changes its interval. Either way, the job is due at once. */
export async function writeJob(hub: Hub, target: JobTarget, interval: JobInterval): Promise<Job> {
  requireInHubDirectory(hub);
  const id = jobIdOf(target);
  await lastResultsOf(hub).update(({ jobs }) => {
    jobs[id] = { ...jobs[id], ...initialJobState(interval, Date.now()), failures: jobs[id]?.failures ?? 0 };
  });
  // `every` is written last, since the job exists as soon as that is set.
  await setConfigKeys(hub, [
    [`${JOB_SECTION}.${id}.fixed`, String(interval.fixed)],
    [`${JOB_SECTION}.${id}.every`, formatDuration(interval.every)],
  ]);
  if (target.source) await setBackupJobFlag(hub, target.source.name, 'removed', false);
  await registerHub(hub.name, lastValue(hub.ownConfig, 'relay.id'));
  return { ...target, ...interval, id };
}

/**
 * Removes a job. Its source is unregistered too if it has gone, or is on a host, where only the job could reach it.
 * `git relay status` then stops reporting on that source. The backups stay.
 */
export async function removeJob(hub: Hub, { id, source }: Job): Promise<void> {
  await removeSection(hub, `${JOB_SECTION}.${id}`);
  if (source && !source.host) await setConfig(hub, backupJobKey(source.name, 'removed'), 'true');
  // `hub` holds the config from before the removal.
  const wasLastJob = jobsOf(hub).every((job) => job.id === id);
  if (wasLastJob) await unregisterHub(hub.name);
  await lastResultsOf(hub).update(({ jobs }) => {
    delete jobs[id];
  });
  if (!source) return;
  const isStillHere = !source.host && (await listSource(hub, source).catch(() => undefined));
  if (!isStillHere) await unregisterSource(hub, source);
}

/** Makes a job due at once, if it has a schedule. Its failures still count, so that a recovery is notified. */
export async function makeJobDue(hub: Hub, target: JobTarget): Promise<void> {
  await lastResultsOf(hub).update(({ jobs }) => {
    const state = jobs[jobIdOf(target)];
    if (state) jobs[jobIdOf(target)] = { ...state, next: Date.now() };
  });
}

/** Checks whether the hub has a job for the backup of that name. */
export function hasBackupJob(hub: Hub, backupName: string): boolean {
  return lastValue(hub.ownConfig, backupJobKey(backupName, 'every')) !== undefined;
}

/** Checks whether a flag is set for the backup of that name. */
export function hasBackupJobFlag(hub: Hub, backupName: string, flag: BackupJobFlag): boolean {
  return parseBoolean(lastValue(hub.ownConfig, backupJobKey(backupName, flag)) ?? '') === true;
}

/** Sets or clears a flag for the backup of that name. It writes nothing if `hub` shows that value already. */
export async function setBackupJobFlag(
  hub: Hub,
  backupName: string,
  flag: BackupJobFlag,
  isSet: boolean,
): Promise<void> {
  if (hasBackupJobFlag(hub, backupName, flag) === isSet) return;
  if (isSet) await setConfig(hub, backupJobKey(backupName, flag), 'true');
  else await unsetConfig(hub, backupJobKey(backupName, flag));
}

/** Returns the interval that the options `--every` and `--fixed` ask for. */
export function parseJobInterval(every: string | undefined, fixed: boolean | undefined): JobInterval {
  const everyMs = every === undefined ? DEFAULT_INTERVAL_MS : parseDuration(every);
  if (everyMs === undefined || everyMs < MIN_INTERVAL_MS || everyMs > MAX_INTERVAL_MS) {
    throw new UsageError(`option '--every' takes a duration from 1s to 366d, such as 15m or 2h, not '${every}'`);
  }
  return { every: everyMs, fixed: fixed ?? false };
}

/** Returns a text such as `backup of ~/project` or `sync with nas`. */
export function describeJob({ source, peer }: JobTarget): string {
  return source ? `backup of ${formatSourceLocation(source)}` : `sync with ${peer.alias}`;
}

/** Returns a text such as `every 15m or sooner`. */
export function describeJobInterval({ every, fixed }: JobInterval): string {
  const canShorten = !fixed && every > MIN_ADAPTIVE_INTERVAL_MS;
  return `every ${formatDuration(every)}${canShorten ? ' or sooner' : ''}`;
}

function readJob(hub: Hub, target: JobTarget): Job | undefined {
  const id = jobIdOf(target);
  const section = `${JOB_SECTION}.${id}`;
  const everyText = lastValue(hub.ownConfig, `${section}.every`);
  if (everyText === undefined) return undefined;
  const every = parseDuration(everyText);
  if (every === undefined || every < MIN_INTERVAL_MS) {
    throw new Failure(
      `in the hub's config, ${section}.every must be a duration such as 15m`,
      "correct it with 'git relay job add --every <duration>'",
    );
  }
  const fixed = parseBoolean(lastValue(hub.ownConfig, `${section}.fixed`) ?? '') === true;
  return { ...target, id, every, fixed };
}

/** Throws unless the hub is in the machine's `relay.hubDir`, the only place where the daemon looks for jobs. */
function requireInHubDirectory(hub: Hub): void {
  const machineConfig = hub.config.filter(({ scope }) => scope !== 'hub' && !isRepositoryScope(scope));
  const expectedPath = unlessMissing(() => realpathSync(hubPath(hub.name, machineConfig)));
  if (expectedPath === hub.gitDir) return;
  const hubDirectory = abbreviateHome(getSetting(machineConfig, 'hubDir'));
  throw new Failure(
    `the hub '${abbreviateHome(hub.gitDir)}' is outside ${hubDirectory} (relay.hubDir), so its jobs would never run`,
    "move it there, and correct its repository with 'git remote set-url hub <path>'",
  );
}

function backupJobKey(backupName: string, variable: string): string {
  return `${JOB_SECTION}.backup:${backupName}.${variable}`;
}

function jobIdOf({ source, peer }: JobTarget): string {
  return source ? `backup:${source.name}` : `sync:${peer.alias}`;
}
