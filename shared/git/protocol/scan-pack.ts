import { createInflate } from 'node:zlib';
import { Failure } from '../../errors/failure.ts';
import type { ByteReader } from './byte-reader.ts';
import { MAX_DELTA_HEADER_BYTES, parseDeltaSizes } from './delta-header.ts';

/** Is told what a pack holds before git gets those bytes. Each method may throw to refuse the pack. */
export interface PackObserver {
  /** Gets the number of objects that the pack's header announces. */
  count(objects: number): void;
  /** Gets the inflated size of each object or delta. */
  entry(size: number): void;
  /** Gets the sizes of each delta's base and result. */
  delta(sizes: { readonly base: number; readonly result: number }): void;
  /** Is awaited before the last bytes are passed on. When git has those, it resolves the deltas. */
  beforeEnd(): Promise<void>;
}

const OFFSET_DELTA = 6;
const REF_DELTA = 7;
const MAX_NUMBER_BYTES = 10;

/**
 * Passes on one pack (see gitformat-pack(5)) as it arrives, and reports its entries to `observer`. It passes on nothing
 * after the pack, and keeps no object in memory.
 */
export async function* scanPack(reader: ByteReader, oidBytes: number, observer: PackObserver): AsyncGenerator<Buffer> {
  const header = await readExactly(reader, 12);
  if (header.toString('latin1', 0, 4) !== 'PACK') throw damagedPackError();
  const count = header.readUInt32BE(8);
  observer.count(count);
  yield header;
  for (let index = 0; index < count; index++) {
    const sizeBytes = await readNumberBytes(reader);
    const [firstByte = 0, ...laterBytes] = sizeBytes;
    // The first byte has the type and the lowest four bits of the size. Each further byte adds seven bits.
    const size = laterBytes.reduce(
      (sum, byte, position) => sum + (byte & 0x7f) * 2 ** (4 + 7 * position),
      firstByte & 0x0f,
    );
    observer.entry(size);
    yield sizeBytes;
    const type = (firstByte >> 4) & 7;
    if (type === OFFSET_DELTA) yield await readNumberBytes(reader);
    if (type === REF_DELTA) yield await readExactly(reader, oidBytes);
    const isDelta = type === OFFSET_DELTA || type === REF_DELTA;
    yield* passZlibStream(reader, size, (start) => {
      if (isDelta) observer.delta(parseDeltaSizes(start));
    });
  }
  const checksum = await readExactly(reader, oidBytes);
  await observer.beforeEnd();
  yield checksum;
}

/**
 * Passes on one zlib stream, inflating it to find where it ends. `onStart` gets the first inflated bytes before the end
 * of the stream is passed on.
 */
async function* passZlibStream(
  reader: ByteReader,
  size: number,
  onStart: (start: Buffer) => void,
): AsyncGenerator<Buffer> {
  // A chunk size one byte above the object's size makes a small object come out in one piece.
  const inflate = createInflate({ chunkSize: Math.min(Math.max(size + 1, 64), 2 ** 18) });
  let start = Buffer.alloc(0);
  let inflatedSize = 0;
  let hasStarted = false;
  let rejectWrite = (_error: Error): void => undefined;
  inflate.on('error', () => rejectWrite(damagedPackError()));
  inflate.on('data', (piece: Buffer) => {
    if (start.length < MAX_DELTA_HEADER_BYTES)
      start = Buffer.concat([start, piece.subarray(0, MAX_DELTA_HEADER_BYTES)]);
    inflatedSize += piece.length;
    if (inflatedSize > size) inflate.destroy(damagedPackError());
  });
  try {
    for (let hasEnded = false; !hasEnded; ) {
      // The pack's checksum follows the last object, so the input never ends with a zlib stream.
      const chunk = await reader.takeAvailable();
      if (chunk.length === 0) throw damagedPackError();
      const consumedBefore = inflate.bytesWritten;
      await new Promise<void>((resolve, reject) => {
        rejectWrite = reject;
        inflate.write(chunk, (error) => (error ? reject(damagedPackError()) : resolve()));
      });
      while (inflate.read() !== null) {
        // Each read hands buffered output to the `data` listener.
      }
      const consumed = inflate.bytesWritten - consumedBefore;
      hasEnded = consumed < chunk.length;
      if (hasEnded && inflatedSize !== size) throw damagedPackError();
      reader.putBack(chunk.subarray(consumed));
      if (!hasStarted && start.length >= Math.min(size, MAX_DELTA_HEADER_BYTES)) {
        hasStarted = true;
        onStart(start);
      }
      yield chunk.subarray(0, consumed);
    }
  } finally {
    inflate.destroy();
  }
}

/** Reads the bytes of a variable-length number, in which every byte but the last has its high bit set. */
async function readNumberBytes(reader: ByteReader): Promise<Buffer> {
  const bytes: Buffer[] = [];
  while (bytes.length < MAX_NUMBER_BYTES) {
    const byte = await readExactly(reader, 1);
    bytes.push(byte);
    if (byte.readUInt8() < 0x80) return Buffer.concat(bytes);
  }
  throw damagedPackError();
}

async function readExactly(reader: ByteReader, length: number): Promise<Buffer> {
  const bytes = await reader.take(length);
  if (bytes.length < length) throw damagedPackError();
  return bytes;
}

function damagedPackError(): Failure {
  return new Failure('the pack is cut off or damaged', 'push again');
}
