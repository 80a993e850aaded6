import { runInNewContext } from 'node:vm';

const COLLECT_EVERY_BYTES = 4 * 2 ** 20;

let passed = 0;
let collect: ((options: { type: 'minor' }) => void) | undefined;

/** Notes bytes that stream through us. Left to itself, V8 lets some 40 MB of spent buffers pile up. */
export function streamed(bytes: number): void {
  passed += bytes;
  if (passed < COLLECT_EVERY_BYTES) return;
  passed = 0;
  if (!collect) {
    process.getBuiltinModule('node:v8').setFlagsFromString('--expose-gc');
    collect = runInNewContext('globalThis.gc') ?? ((): void => undefined);
  }
  collect?.({ type: 'minor' });
}
