/** Reads exact numbers of bytes from the start of a stream, and can then hand on the rest of the stream. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Buffer>;
  #pending: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Reads `length` bytes. It returns fewer only if the stream ends first. */
  async take(length: number): Promise<Buffer> {
    const parts = [this.#pending];
    for (let size = this.#pending.length; size < length; ) {
      const next = await this.#chunks.next();
      if (next.done) break;
      parts.push(next.value);
      size += next.value.length;
    }
    const bytes = parts.length === 1 ? this.#pending : Buffer.concat(parts);
    this.#pending = bytes.subarray(length);
    return bytes.subarray(0, length);
  }

  /** Returns the same bytes as `take`, but leaves them to be read again. */
  async peek(length: number): Promise<Buffer> {
    const bytes = await this.take(length);
    this.putBack(bytes);
    return bytes;
  }

  /** Reads the bytes that have arrived, waiting only if there are none. Returns an empty buffer at the end. */
  async takeAvailable(): Promise<Buffer> {
    await this.peek(1);
    return this.take(this.#pending.length);
  }

  /** Puts bytes back in front of the unread ones. */
  putBack(bytes: Buffer): void {
    this.#pending = this.#pending.length === 0 ? bytes : Buffer.concat([bytes, this.#pending]);
  }

  /** Streams all bytes that have not been read. */
  async *rest(): AsyncGenerator<Buffer> {
    if (this.#pending.length > 0) yield this.#pending;
    yield* { [Symbol.asyncIterator]: () => this.#chunks };
  }
}
