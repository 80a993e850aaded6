import { runInNewContext } from 'node:vm';

type GarbageCollector = (options: { type: 'minor' }) => void;

const BYTES_BETWEEN_COLLECTIONS = 4 * 2 ** 20;

let bytesSinceCollection = 0;
let collectGarbage: GarbageCollector | undefined;

/**
 * Counts bytes that stream through this process, and runs a minor garbage collection after every few megabytes. V8
 * otherwise lets used buffers pile up: a push of 150 MB peaks at 90 MB of memory instead of 64 MB, in the same CPU
 * time.
 */
export function countStreamedBytes(byteCount: number): void {
  bytesSinceCollection += byteCount;
  if (bytesSinceCollection < BYTES_BETWEEN_COLLECTIONS) return;
  bytesSinceCollection = 0;
  collectGarbage ??= exposeGarbageCollector();
  collectGarbage({ type: 'minor' });
}

/** Returns V8's `gc` function, or one that does nothing if V8 does not offer it. */
function exposeGarbageCollector(): GarbageCollector {
  process.getBuiltinModule('node:v8').setFlagsFromString('--expose-gc');
  // The flag applies only to contexts that are created after it is set.
  return runInNewContext('globalThis.gc') ?? ((): void => undefined);
}
