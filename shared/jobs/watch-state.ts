import * as v from 'valibot';
import { statePath } from '../files/paths.ts';
import { emptyRecordByName, recordByName } from '../store/record-by-name.ts';
import { Store } from '../store/store.ts';
import type { Watch } from './watches.ts';

/** The schema of a `WatchReport`. These keys are stored, and `--json` prints them. */
export const WatchReport = v.object({
  path: v.string(),
  hub: v.nullable(v.string()),
  /** `waiting` is for a clone in progress, and `skipped` for what is left alone without a notification. */
  state: v.picklist(['adopted', 'moved', 'failing', 'waiting', 'skipped']),
  detail: v.string(),
});

/** What a run of a watch did with one repository or folder, or why it could not. */
export type WatchReport = v.InferOutput<typeof WatchReport>;

const WatchState = v.object({
  /** When the last finished run started, in milliseconds since the epoch. */
  time: v.number(),
  /** What is failing, waiting or skipped. Each of these has been logged, and each failure notified. */
  unresolved: v.array(WatchReport),
});

/** What is known about a watch from its last run. */
export type WatchState = v.InferOutput<typeof WatchState>;

const MAX_SEARCH_INTERVAL_MS = 3_600_000;
const WAITING_SEARCH_INTERVAL_MS = 60_000;

/** Returns the store of the watches' states by folder, which is `watches.json` in the state folder. */
export function watchStateStore(): Store<{ watches: Record<string, WatchState> }> {
  return new Store(statePath('watches.json'), {
    version: 1,
    schema: v.object({ watches: recordByName(WatchState) }),
    empty: () => ({ watches: emptyRecordByName() }),
  });
}

/** Returns when a watch is due: after its jobs' interval, but within an hour, or a minute if it waits for a clone. */
export function watchDueAt({ interval }: Watch, state: WatchState | undefined, now: number): number {
  // A state from the future means that the clock was set back.
  if (!state || state.time > now) return 0;
  const isWaiting = state.unresolved.some((report) => report.state === 'waiting');
  const limitMs = isWaiting ? WAITING_SEARCH_INTERVAL_MS : MAX_SEARCH_INTERVAL_MS;
  return state.time + Math.min(interval?.every ?? limitMs, limitMs);
}

/** Returns those of the watches that are due now. */
export async function selectDueWatches(watches: readonly Watch[]): Promise<Watch[]> {
  if (watches.length === 0) return [];
  const { watches: states } = await watchStateStore().read();
  const now = Date.now();
  return watches.filter((watch) => watchDueAt(watch, states[watch.folder], now) <= now);
}
