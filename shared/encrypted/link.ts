import { Failure } from '../errors/failure.ts';
import { hasFullHistory } from '../git/objects/history-queries.ts';
import type { PushRefusals } from '../git/push/push-refs.ts';
import { createRefConflictFinder, type Refs, type RefUpdate, withUpdates } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import type { Link } from '../transport/link.ts';
import type { EncryptedRepository } from './repository.ts';

/** Returns a link that lists, fetches and pushes the refs inside an encrypted repository. */
export function createEncryptedLink(hub: Hub, repository: EncryptedRepository): Link {
  let head: string | undefined;
  return {
    maxUpdates: Number.POSITIVE_INFINITY,
    close: () => repository.close(),
    head: () => head,
    async list() {
      const { known, refs } = await repository.read();
      head = known?.manifest.head || undefined;
      return refs;
    },
    async fetch(oids) {
      // The listing has imported the new updates. What is still missing is in older ones.
      if (await hasFullHistory(hub, oids)) return;
      await repository.readAll();
      if (!(await hasFullHistory(hub, oids))) throw new Failure('its packs lack part of the history');
    },
    async push(updates) {
      let refusals: PushRefusals = new Map();
      const { refs } = await repository.update(async (contents) => {
        refusals = findRefusals(updates, contents.refs);
        return refusals.size > 0 ? undefined : { refs: withUpdates(contents.refs, updates), lfsIds: [], isFull: false };
      });
      return { refusals, refs };
    },
  };
}

/** Judges a push as an atomic `git receive-pack` would: if one update cannot be applied, all are refused. */
function findRefusals(updates: readonly RefUpdate[], refs: Refs): PushRefusals {
  const conflictsWith = createRefConflictFinder(withUpdates(refs, updates).keys());
  const reasonFor = ({ ref, from, to }: RefUpdate): string | undefined => {
    if (refs.get(ref) !== from) return 'it has changed meanwhile';
    const [other] = to !== undefined && from === undefined ? conflictsWith(ref) : [];
    return other && `its name conflicts with ${other}`;
  };
  if (!updates.some(reasonFor)) return new Map();
  return new Map(updates.map((update) => [update.ref, reasonFor(update) ?? 'another ref of the push was refused']));
}
