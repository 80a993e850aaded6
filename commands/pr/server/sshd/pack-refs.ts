import { runAutoGc } from '../../../../shared/git/objects/object-store.ts';
import { packRefs } from '../../../../shared/git/refs/packed-refs.ts';
import type { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { MAX_LOOSE_REFS } from '../background-tasks.ts';
import type { ServerState } from '../server-state.ts';

/**
 * Starts to track which hubs change, and returns a function that packs their refs. Under sshd the process ends with its
 * command, before the server's delayed task could pack them.
 */
export function trackRefsToPack(server: ServerState): () => Promise<void> {
  const changed = new Set<RequestIndex>();
  const { afterChange } = server;
  server.afterChange = (requestIndex) => {
    changed.add(requestIndex);
    return afterChange(requestIndex);
  };
  return async () => {
    for (const { hub, looseRefCount } of changed) {
      if (looseRefCount < MAX_LOOSE_REFS) continue;
      await packRefs(hub);
      await runAutoGc(hub);
    }
  };
}
