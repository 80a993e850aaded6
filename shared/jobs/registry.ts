import * as v from 'valibot';
import { statePath } from '../files/paths.ts';
import { emptyRecordByName, recordByName } from '../store/record-by-name.ts';
import { Store } from '../store/store.ts';

const RegisteredHub = v.object({
  /** The hub's `relay.id`, which tells a renamed hub from a lost one. */
  id: v.optional(v.string()),
  hasJobs: v.boolean(),
  /** True once the user has been notified that the hub is broken. */
  failing: v.boolean(),
});
const JobRegistry = v.object({ hubs: recordByName(RegisteredHub) });

/**
 * This machine's hubs that have jobs or are broken, by name. Jobs are stored in their hub and vanish with it, so only
 * this list can show that jobs have been lost.
 */
export type JobRegistry = v.InferOutput<typeof JobRegistry>;

/** Returns the store of the registry, which is `jobs.json` in the state folder. */
export function jobRegistryStore(): Store<JobRegistry> {
  return new Store(statePath('jobs.json'), {
    version: 1,
    schema: JobRegistry,
    empty: () => ({ hubs: emptyRecordByName() }),
  });
}

/** Records that a hub has jobs. */
export async function registerHub(name: string, id: string | undefined): Promise<void> {
  await jobRegistryStore().update(({ hubs }) => {
    hubs[name] = { id, hasJobs: true, failing: hubs[name]?.failing ?? false };
  });
}

/** Removes a hub from the registry, so that its jobs are not reported as lost. Returns whether it was registered. */
export async function unregisterHub(name: string): Promise<boolean> {
  const registry = await jobRegistryStore().read();
  if (!Object.hasOwn(registry.hubs, name)) return false;
  await jobRegistryStore().update(({ hubs }) => {
    delete hubs[name];
  });
  return true;
}

/** Returns the names of the hubs whose entries differ between two registries. */
export function diffRegistries(a: JobRegistry, b: JobRegistry): string[] {
  const fields = ['id', 'hasJobs', 'failing'] as const;
  const names = new Set([...Object.keys(a.hubs), ...Object.keys(b.hubs)]);
  return [...names].filter((name) => fields.some((field) => a.hubs[name]?.[field] !== b.hubs[name]?.[field]));
}
