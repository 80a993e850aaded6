import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';

const BUSY = 8;
const WAITING = 64;
const SLOW_MS = 3000;

/** Works through items a few at a time. One that is slow, as on a dead host, gives up its place to the next. */
export function mapInParallel<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const busy = pLimit(BUSY);
  return pLimit(WAITING).map(items, async (item) => {
    const { result } = await busy(async () => {
      const started = work(item);
      await Promise.race([started.catch(() => undefined), sleep(SLOW_MS, undefined, { ref: false })]);
      return { result: started };
    });
    return result;
  });
}
