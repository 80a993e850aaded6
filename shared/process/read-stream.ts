/**
 * Reads a whole stream into one buffer. `onSize` is called with the total size after each chunk, and may delay the
 * reading or throw to stop it.
 */
export async function readStream(
  stream: AsyncIterable<Buffer>,
  onSize?: (size: number) => Promise<void> | void,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    await onSize?.(size);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
