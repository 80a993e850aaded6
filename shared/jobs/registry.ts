import * as v from 'valibot';
import { statePath } from '../files/paths.ts';
import { Store } from '../store/store.ts';
import { emptyRecordByName, recordByName } from './record-by-name.ts';

const Entry = v.object({
  /** Its `relay.id`, which tells a renamed hub from a lost one. */
  id: v.optional(v.string()),
  hasJobs: v.boolean(),
  /** The user has been told that it cannot be used. */
  failing: v.boolean(),
});
const Registry = v.object({ hubs: recordByName(Entry) });

/** The hubs that have jobs or are failing, by name. Jobs are kept in their hub, so only this shows that some are gone. */
export type Registry = v.InferOutput<typeof Registry>;

export function jobRegistry(): Store<Registry> {
  return new Store(statePath('jobs.json'), {
    version: 1,
    schema: Registry,
    empty: () => ({ hubs: emptyRecordByName() }),
  });
}

export async function registerHub(name: string, id: string | undefined): Promise<void> {
  await jobRegistry().update(({ hubs }) => {
    hubs[name] = { id, hasJobs: true, failing: hubs[name]?.failing ?? false };
  });
}

/** Stops expecting a hub to have jobs. Returns whether it was expected to. */
export async function unregisterHub(name: string): Promise<boolean> {
  if (!Object.hasOwn((await jobRegistry().read()).hubs, name)) return false;
  await jobRegistry().update(({ hubs }) => void delete hubs[name]);
  return true;
}

/** The names of the hubs on which two registries disagree. */
export function differingHubs(one: Registry, other: Registry): string[] {
  const fields = ['id', 'hasJobs', 'failing'] as const;
  return Object.keys({ ...one.hubs, ...other.hubs }).filter((name) =>
    fields.some((field) => one.hubs[name]?.[field] !== other.hubs[name]?.[field]),
  );
}
