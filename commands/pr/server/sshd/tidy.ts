import { runMaintenance } from '../../../../shared/git/objects.ts';
import { packRefs } from '../../../../shared/git/ref-watch.ts';
import type { RequestIndex } from '../../../../shared/requests/request-index.ts';
import type { Desk } from '../../operations/session.ts';
import { MOST_LOOSE_REFS } from '../upkeep.ts';

/** Notes which hubs change. What it returns packs their refs, which a server that stays would do a moment later. */
export function tidyUp(desk: Desk): () => Promise<void> {
  const [changed, tell] = [new Set<RequestIndex>(), desk.changed.bind(desk)];
  desk.changed = (catalog) => {
    changed.add(catalog);
    tell(catalog);
  };
  return async () => {
    for (const { hub, looseRefs } of changed) {
      if (looseRefs < MOST_LOOSE_REFS) continue;
      await packRefs(hub);
      await runMaintenance(hub);
    }
  };
}
