import { createInflate } from 'node:zlib';
import { Failure } from '../errors/failure.ts';
import { DELTA_HEADER_BYTES, deltaSizes } from './delta.ts';
import type { Wire } from './wire.ts';

/** Is told what a pack holds before git gets those bytes, and may throw to refuse it. */
export interface PackObserver {
  count(objects: number): void;
  /** The size of an object or a delta, inflated. */
  entry(size: number): void;
  delta(sizes: { readonly base: number; readonly result: number }): void;
  /** Awaited before the last bytes, upon which git resolves the deltas. */
  beforeEnd(): Promise<void>;
}

const OFFSET_DELTA = 6;
const REF_DELTA = 7;
const LONGEST_NUMBER = 10;

/** Passes on one pack (gitformat-pack(5)) as it arrives, and nothing after it. It keeps no object in memory. */
export async function* scanPack(wire: Wire, oidBytes: number, observer: PackObserver): AsyncGenerator<Buffer> {
  const header = await exactly(wire, 12);
  if (header.toString('latin1', 0, 4) !== 'PACK') throw damaged();
  const count = header.readUInt32BE(8);
  observer.count(count);
  yield header;
  for (let index = 0; index < count; index++) {
    const sizeBytes = await numberBytes(wire);
    const [first = 0, ...others] = sizeBytes;
    const size = others.reduce((sum, byte, place) => sum + (byte & 0x7f) * 2 ** (4 + 7 * place), first & 0x0f);
    observer.entry(size);
    yield sizeBytes;
    const type = (first >> 4) & 7;
    if (type === OFFSET_DELTA) yield await numberBytes(wire);
    if (type === REF_DELTA) yield await exactly(wire, oidBytes);
    const isDelta = type === OFFSET_DELTA || type === REF_DELTA;
    yield* deflated(wire, size, (start) => isDelta && observer.delta(deltaSizes(start)));
  }
  const checksum = await exactly(wire, oidBytes);
  await observer.beforeEnd();
  yield checksum;
}

/** Passes on one zlib stream. Only inflating it shows where it ends. `onStart` sees its start before its end goes out. */
async function* deflated(wire: Wire, size: number, onStart: (start: Buffer) => void): AsyncGenerator<Buffer> {
  // With one byte of room to spare, a whole object comes out as one piece.
  const inflate = createInflate({ chunkSize: Math.min(Math.max(size + 1, 64), 2 ** 18) });
  let start = Buffer.alloc(0);
  let inflated = 0;
  let hasStarted = false;
  let fail = (_error: Error): void => undefined;
  inflate.on('error', () => fail(damaged()));
  inflate.on('data', (piece: Buffer) => {
    if (start.length < DELTA_HEADER_BYTES) start = Buffer.concat([start, piece.subarray(0, DELTA_HEADER_BYTES)]);
    inflated += piece.length;
    if (inflated > size) inflate.destroy(damaged());
  });
  try {
    for (let hasEnded = false; !hasEnded; ) {
      // A checksum follows the last object, so there is always more to come than this stream.
      const chunk = await wire.takeAvailable();
      if (chunk.length === 0) throw damaged();
      const before = inflate.bytesWritten;
      await new Promise<void>((resolve, reject) => {
        fail = reject;
        inflate.write(chunk, (error) => (error ? reject(damaged()) : resolve()));
      });
      while (inflate.read() !== null);
      const used = inflate.bytesWritten - before;
      hasEnded = used < chunk.length;
      if (hasEnded && inflated !== size) throw damaged();
      wire.putBack(chunk.subarray(used));
      if (!hasStarted && start.length >= Math.min(size, DELTA_HEADER_BYTES)) {
        hasStarted = true;
        onStart(start);
      }
      yield chunk.subarray(0, used);
    }
  } finally {
    inflate.destroy();
  }
}

/** A number of which each byte but the last has its high bit set. */
async function numberBytes(wire: Wire): Promise<Buffer> {
  const bytes: Buffer[] = [];
  while (bytes.length < LONGEST_NUMBER) {
    const byte = await exactly(wire, 1);
    bytes.push(byte);
    if (byte.readUInt8() < 0x80) return Buffer.concat(bytes);
  }
  throw damaged();
}

async function exactly(wire: Wire, length: number): Promise<Buffer> {
  const bytes = await wire.take(length);
  if (bytes.length < length) throw damaged();
  return bytes;
}

function damaged(): Failure {
  return new Failure('the pack is cut off or damaged', 'push again');
}
