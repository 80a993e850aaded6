import { lstatSync } from 'node:fs';
import { Failure, hasErrorCode, hintsOf, messageOf } from '../errors/failure.ts';
import { abbreviateHome } from '../files/paths.ts';
import { type Config, lastValue } from '../git/config/config.ts';
import { openAllHubs } from '../hub/command-context.ts';
import { type Hub, hubNames, hubPath } from '../hub/hub.ts';
import { emptyRecordByName } from '../store/record-by-name.ts';
import { jobsOf } from './jobs.ts';
import { type JobRegistry, jobRegistryStore } from './registry.ts';

/** A hub whose jobs cannot run at all, because it is missing, unreadable, or was recreated without them. */
export interface BrokenHub {
  readonly name: string;
  readonly path: string;
  readonly problem: Failure;
}

/** The facts about a hub on disk that are compared with the job registry. */
export interface HubJobSummary {
  /** The hub's `relay.id`. */
  readonly id: string | undefined;
  readonly hasJobs: boolean;
  /** Set if the hub or its jobs cannot be read. */
  readonly error?: unknown;
}

/** The result of `checkHubs`. */
export interface HubCheck {
  /** The hubs that could be opened. Some of them may be in `broken` too. */
  readonly hubs: readonly Hub[];
  readonly broken: readonly BrokenHub[];
  /** Every hub that is in the hub directory, usable or not, by name. */
  readonly seen: ReadonlyMap<string, HubJobSummary>;
  /** The registry as it was before the hubs were opened. */
  readonly registry: JobRegistry;
}

/** Opens every hub of this machine, and finds those that cannot be read, or that had jobs and are gone. */
export async function checkHubs(config: Config): Promise<HubCheck> {
  const registry = await jobRegistryStore().read();
  const summaries = new Map<string, HubJobSummary>();
  const onError = (name: string, error: unknown): void => {
    summaries.set(name, summarizeUnreadableHub(error));
  };
  const hubs = await openAllHubs(config, onError, hubNames(config, onError));
  for (const hub of hubs) summaries.set(hub.name, summarizeHubJobs(hub));
  return { hubs, seen: summaries, registry, broken: findBrokenHubs(registry, summaries, config) };
}

/** Checks whether the named hub is in the hub directory, but it or its jobs could not be read. */
export function hasReadError(check: HubCheck, name: string): boolean {
  return check.seen.get(name)?.error !== undefined;
}

/** Returns the summary of an opened hub. An invalid job in its config becomes the summary's `error`. */
export function summarizeHubJobs(hub: Hub): HubJobSummary {
  const id = lastValue(hub.ownConfig, 'relay.id');
  try {
    return { id, hasJobs: jobsOf(hub).length > 0 };
  } catch (error) {
    return { id, hasJobs: true, error };
  }
}

/** Returns the summary of a hub that could not be opened. */
export function summarizeUnreadableHub(error: unknown): HubJobSummary {
  return { id: undefined, hasJobs: false, error };
}

/** Returns the hubs that cannot be read, and those whose registered jobs have disappeared. */
export function findBrokenHubs(
  registry: JobRegistry,
  summaries: ReadonlyMap<string, HubJobSummary>,
  config: Config,
): BrokenHub[] {
  const problems = new Map<string, Failure>();
  const idsWithJobs = new Set<string>();
  for (const [name, { id, hasJobs, error }] of summaries) {
    if (error !== undefined) problems.set(name, new Failure(messageOf(error), ...hintsOf(error)).withCause(error));
    if (id && hasJobs) idsWithJobs.add(id);
  }
  for (const [name, { id, hasJobs: hadJobs }] of Object.entries(registry.hubs)) {
    if (!hadJobs || problems.has(name)) continue;
    const summary = summaries.get(name);
    if (summary) {
      // If the id is the same, it is the same hub, and the user has removed its jobs.
      const wasRecreated = !summary.hasJobs && summary.id !== id;
      if (wasRecreated) problems.set(name, recreatedHubFailure(name));
    } else {
      const wasRenamed = id !== undefined && idsWithJobs.has(id);
      if (!wasRenamed) problems.set(name, lostHubFailure(name, config));
    }
  }
  return [...problems].map(([name, problem]) => ({ name, path: hubPath(name, config), problem }));
}

/** Returns what the registry should now hold. A broken hub keeps its old entry, marked as failing. */
export function expectedRegistry(
  registry: JobRegistry,
  summaries: ReadonlyMap<string, HubJobSummary>,
  broken: readonly BrokenHub[],
): JobRegistry {
  const hubs: JobRegistry['hubs'] = emptyRecordByName();
  for (const [name, { id, hasJobs }] of summaries) {
    if (hasJobs) hubs[name] = { id, hasJobs, failing: false };
  }
  for (const { name } of broken) hubs[name] = { hasJobs: false, ...hubs[name], ...registry.hubs[name], failing: true };
  return { hubs };
}

function recreatedHubFailure(name: string): Failure {
  return new Failure(
    'the hub was recreated, without its jobs',
    "add them again with 'git relay job add'",
    hintToUnregister(name),
  );
}

function lostHubFailure(name: string, config: Config): Failure {
  const path = hubPath(name, config);
  if (isMissingFolder(path)) {
    return new Failure(
      `the hub '${abbreviateHome(path)}' is missing, so its jobs do not run`,
      "if it is on a drive, plug that in; if it is lost, run 'git hub init --host <ssh-host>' in its repository",
      hintToUnregister(name),
    );
  }
  return new Failure(
    `the hub '${abbreviateHome(path)}' cannot be read, so its jobs do not run`,
    "check its permissions, and its files 'HEAD' and 'config'",
    hintToUnregister(name),
  );
}

function hintToUnregister(name: string): string {
  return `to stop expecting its jobs, run 'git relay job rm --hub ${name}'`;
}

function isMissingFolder(path: string): boolean {
  try {
    // The slash follows a symbolic link, so a link to an unplugged drive counts as missing.
    lstatSync(`${path}/`);
    return false;
  } catch (error) {
    return hasErrorCode(error, 'ENOENT', 'ENOTDIR');
  }
}
