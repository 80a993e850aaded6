import type { Repository } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';
import { resolveObjectNames } from './object-store.ts';

/**
 * Maps each of these objects that is an annotated tag to the object that it finally points at. Unlike
 * `resolveObjectNames`, it takes object ids, and leaves out every object that is not a tag.
 */
export async function peelTags(repository: Repository, oids: readonly Oid[]): Promise<Map<Oid, Oid>> {
  const unique = [...new Set(oids)];
  const peeled = await resolveObjectNames(
    repository,
    unique.map((oid) => `${oid}^{}`),
  );
  const targets = new Map<Oid, Oid>();
  for (const [index, oid] of unique.entries()) {
    const target = peeled[index];
    if (target !== undefined && target !== oid) targets.set(oid, target);
  }
  return targets;
}
