import type { HubState } from '../attic/hub-state.ts';
import type { AncestryCache } from './ancestry-cache.ts';
import type { SyncProgress } from './progress.ts';
import type { WithheldTipTracker } from './withheld-tips.ts';

/** What the exchanges of one sync share. */
export interface SyncContext {
  readonly state: HubState;
  readonly ancestry: AncestryCache;
  readonly withheld: WithheldTipTracker;
  readonly progress: SyncProgress;
  /** Whether to send as well as take. */
  readonly sends: boolean;
  /** Whether an empty public peer may be refilled now. If not, its refs are reported as unsent. */
  mayRefill: boolean;
  /** How many times the hub has taken refs from a peer. Each time, the other peers may need another exchange. */
  takeCount: number;
  /** Whether objects have been fetched, so that the hub may need packing. */
  hasFetched: boolean;
}
