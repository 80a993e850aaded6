import type { Hub } from '../hub/hub.ts';
import { SyncProgress } from '../relay/progress.ts';
import type { PeerReport } from '../relay/report.ts';
import { type SyncOptions, syncWithPeers } from '../relay/sync.ts';
import { withProgress } from '../terminal/progress.ts';

/** Runs `work` with a progress line on the terminal, which shows what `work` writes to `progress`. */
export function withSyncProgress<T>(progress: SyncProgress, work: () => Promise<T>): Promise<T> {
  return withProgress(() => `relaying: ${progress.describe()}`, work);
}

/** Runs `syncWithPeers` with a progress line that says which peers it is waiting for. */
export function syncShowingProgress(hub: Hub, options: SyncOptions = {}): Promise<PeerReport[]> {
  const progress = options.progress ?? new SyncProgress();
  return withSyncProgress(progress, () => syncWithPeers(hub, { ...options, progress }));
}
