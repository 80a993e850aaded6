import { realpathSync } from 'node:fs';
import { listSource } from '../backup/backup.ts';
import { dropSource, JOB_SECTION } from '../backup/sources.ts';
import { isRepositoryScope, setting } from '../config/settings.ts';
import { Failure, UsageError } from '../errors/failure.ts';
import { withTilde } from '../files/paths.ts';
import { unlessMissing } from '../files/read-write.ts';
import { lastValue, parseBoolean, removeSection, setConfig } from '../git/config.ts';
import { type Hub, hubPath } from '../hub/hub.ts';
import { lastResultsOf } from '../hub/last-results.ts';
import type { Peer } from '../hub/peers.ts';
import { placeOf, type Source, sourcesOf } from '../hub/sources.ts';
import { formatDuration, parseDuration } from '../text/duration.ts';
import { registerHub, unregisterHub } from './registry.ts';
import { DEFAULT_INTERVAL, firstState, type JobInterval } from './schedule.ts';

export type Target =
  { readonly source: Source; readonly peer?: undefined } | { readonly peer: Peer; readonly source?: undefined };

/** A periodic backup of a source, or a periodic sync with a peer. */
export type Job = Target & JobInterval & { readonly id: string };

const SHORTEST = 1000;

export function jobsOf(hub: Hub): Job[] {
  const targets: Target[] = [...sourcesOf(hub).map((source) => ({ source })), ...hub.peers.map((peer) => ({ peer }))];
  return targets.flatMap((target) => {
    const id = idOf(target);
    const text = lastValue(hub.own, `${JOB_SECTION}.${id}.every`);
    if (text === undefined) return [];
    const every = parseDuration(text) ?? 0;
    if (every < SHORTEST) {
      throw new Failure(
        `in the hub's config, ${JOB_SECTION}.${id}.every must be a duration such as 15m`,
        "correct it with 'git relay job add --every <duration>'",
      );
    }
    return [
      { ...target, id, every, fixed: parseBoolean(lastValue(hub.own, `${JOB_SECTION}.${id}.fixed`) ?? '') === true },
    ];
  });
}

/** Adds a job, or changes its rhythm. It is due at once. */
export async function writeJob(hub: Hub, target: Target, rhythm: JobInterval): Promise<Job> {
  const machine = hub.config.filter(({ scope }) => scope !== 'hub' && !isRepositoryScope(scope));
  if (unlessMissing(() => realpathSync(hubPath(hub.name, machine))) !== hub.gitDir) {
    throw new Failure(
      `the hub '${withTilde(hub.gitDir)}' is outside ${withTilde(setting(machine, 'hubDir'))} (relay.hubDir), so its jobs would never run`,
      "move it there, and correct its repository with 'git remote set-url hub <path>'",
    );
  }
  const id = idOf(target);
  await lastResultsOf(hub).update(({ jobs }) => {
    jobs[id] = { ...jobs[id], ...firstState(rhythm, Date.now()), failures: jobs[id]?.failures ?? 0 };
  });
  await setConfig(hub, `${JOB_SECTION}.${id}.fixed`, String(rhythm.fixed));
  await setConfig(hub, `${JOB_SECTION}.${id}.every`, formatDuration(rhythm.every));
  await registerHub(hub.name, lastValue(hub.own, 'relay.id'));
  return { ...target, ...rhythm, id };
}

/** A repository that has gone, or that only its job could reach, is no longer reported on. */
export async function removeJob(hub: Hub, { id, source }: Job): Promise<void> {
  await removeSection(hub, `${JOB_SECTION}.${id}`);
  if (jobsOf(hub).every((other) => other.id === id)) await unregisterHub(hub.name);
  await lastResultsOf(hub).update(({ jobs }) => void delete jobs[id]);
  if (source && (source.host || !(await listSource(hub, source).catch(() => undefined)))) await dropSource(hub, source);
}

/** The rhythm that `--every` and `--fixed` ask for. */
export function parseJobInterval(every: string | undefined, fixed: boolean | undefined): JobInterval {
  const ms = every === undefined ? DEFAULT_INTERVAL : (parseDuration(every) ?? 0);
  if (ms < SHORTEST || ms > 366 * 86_400_000)
    throw new UsageError(`option '--every' takes a duration from 1s to 366d, such as 15m or 2h, not '${every}'`);
  return { every: ms, fixed: fixed ?? false };
}

export function describeJob({ source, peer }: Target): string {
  return source ? `backup of ${placeOf(source)}` : `sync with ${peer.alias}`;
}

export function describeJobInterval({ every, fixed }: JobInterval): string {
  return `every ${formatDuration(every)}${fixed || every <= 60_000 ? '' : ' or sooner'}`;
}

function idOf({ source, peer }: Target): string {
  return source ? `backup:${source.name}` : `sync:${peer.alias}`;
}
