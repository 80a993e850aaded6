import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';

/** How many items are worked on at once, not counting slow ones. */
const MAX_ACTIVE = 8;
/** How many items are worked on at once, including slow ones. */
const MAX_UNFINISHED = 64;
/** An item that has not finished after this time counts as slow. */
const SLOW_AFTER_MS = 3000;

/**
 * Maps items through `work` a few at a time, and returns the results in order. A slow item keeps running but frees its
 * slot for the next one, so that unreachable hosts do not delay the others.
 */
export function mapInParallel<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const limitActive = pLimit(MAX_ACTIVE);
  return pLimit(MAX_UNFINISHED).map(items, async (item) => {
    const started = await limitActive(async () => {
      const result = work(item);
      await Promise.race([result.catch(() => undefined), sleep(SLOW_AFTER_MS, undefined, { ref: false })]);
      // Returning the promise itself would hold the slot until the work has finished.
      return { result };
    });
    return started.result;
  });
}
