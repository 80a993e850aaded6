import { lstatSync } from 'node:fs';
import { Failure, hasCode, hintsOf, messageOf } from '../errors/failure.ts';
import { withTilde } from '../files/paths.ts';
import { type Config, lastValue } from '../git/config.ts';
import { allHubs } from '../hub/context.ts';
import { type Hub, hubNames, hubPath } from '../hub/hub.ts';
import { jobsOf } from './jobs.ts';
import { emptyRecordByName } from './record-by-name.ts';
import { jobRegistry, type Registry } from './registry.ts';

/** A hub whose jobs cannot run at all. */
export interface BrokenHub {
  readonly name: string;
  readonly path: string;
  readonly problem: Failure;
}

/** As much of a hub as the registry goes by. */
export interface SeenHub {
  readonly id: string | undefined;
  readonly hasJobs: boolean;
  readonly error?: unknown;
}

export interface HubCheck {
  readonly hubs: readonly Hub[];
  readonly broken: readonly BrokenHub[];
  /** Every hub that is in the hub directory, usable or not. */
  readonly seen: ReadonlyMap<string, SeenHub>;
  /** The registry as it was before the hubs were opened. */
  readonly registry: Registry;
}

/** Opens every hub of this machine, and finds those that cannot be read, or that had jobs and are gone. */
export async function checkHubs(config: Config): Promise<HubCheck> {
  const registry = await jobRegistry().read();
  const seen = new Map<string, SeenHub>();
  const onError = (name: string, error: unknown): void => void seen.set(name, { id: undefined, hasJobs: false, error });
  const hubs = await allHubs(config, onError, hubNames(config, onError));
  for (const hub of hubs) seen.set(hub.name, see(hub));
  return { hubs, seen, registry, broken: brokenHubs(registry, seen, config) };
}

export function see(hub: Hub): SeenHub {
  const id = lastValue(hub.own, 'relay.id');
  try {
    return { id, hasJobs: jobsOf(hub).length > 0 };
  } catch (error) {
    return { id, hasJobs: true, error };
  }
}

export function brokenHubs(registry: Registry, seen: ReadonlyMap<string, SeenHub>, config: Config): BrokenHub[] {
  const problems = new Map<string, Failure>();
  for (const [name, { error }] of seen) {
    if (error !== undefined) problems.set(name, new Failure(messageOf(error), ...hintsOf(error)));
  }
  const ids = new Set([...seen.values()].flatMap(({ id, hasJobs }) => (id && hasJobs ? [id] : [])));
  for (const [name, { id, hasJobs }] of Object.entries(registry.hubs)) {
    const now = seen.get(name);
    const isAccountedFor = now ? now.hasJobs || now.id === id : id !== undefined && ids.has(id);
    if (hasJobs && !isAccountedFor && !problems.has(name)) problems.set(name, whyLost(name, now, config));
  }
  return [...problems].map(([name, problem]) => ({ name, path: hubPath(name, config), problem }));
}

/** What the registry should hold, given what was seen. */
export function updatedRegistry(
  registry: Registry,
  seen: ReadonlyMap<string, SeenHub>,
  broken: readonly BrokenHub[],
): Registry {
  const hubs: Registry['hubs'] = emptyRecordByName();
  for (const [name, { id, hasJobs }] of seen) if (hasJobs) hubs[name] = { id, hasJobs, failing: false };
  for (const { name } of broken) hubs[name] = { hasJobs: false, ...hubs[name], ...registry.hubs[name], failing: true };
  return { hubs };
}

function whyLost(name: string, now: SeenHub | undefined, config: Config): Failure {
  const path = hubPath(name, config);
  const dismiss = `to stop expecting its jobs, run 'git relay job rm --hub ${name}'`;
  if (now)
    return new Failure('the hub was made anew, without its jobs', "add them again with 'git relay job add'", dismiss);
  if (isGone(path)) {
    return new Failure(
      `the hub '${withTilde(path)}' is missing, so its jobs do not run`,
      "if it is on a drive, plug that in; if it is lost, run 'git hub init --host <ssh-host>' in its repository",
      dismiss,
    );
  }
  return new Failure(
    `the hub '${withTilde(path)}' cannot be read, so its jobs do not run`,
    "check its permissions, and its files 'HEAD' and 'config'",
    dismiss,
  );
}

function isGone(path: string): boolean {
  try {
    lstatSync(`${path}/`);
    return false;
  } catch (error) {
    return hasCode(error, 'ENOENT', 'ENOTDIR');
  }
}
