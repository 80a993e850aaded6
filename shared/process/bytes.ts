import { Failure } from '../errors/failure.ts';
import { roughly } from '../text/duration.ts';
import { exitCodeOf, type RunOptions } from './run.ts';

export interface BytesOptions extends Omit<RunOptions, 'input'> {
  readonly input?: Uint8Array | string;
  /** Milliseconds after which the program is ended. */
  readonly timeout?: number;
}

export interface FinishedBytes {
  readonly code: number;
  readonly stdout: Buffer;
  readonly stderr: string;
}

const MOST_BYTES = 2 ** 29 - 32;

/** As `run`, for input and output that need not be text. */
export async function runBytes(file: string, args: readonly string[], options: BytesOptions): Promise<FinishedBytes> {
  const { execa } = await import('execa');
  const result = await execa(file, args, {
    ...options,
    ...(options.input === undefined && { stdin: 'ignore' }),
    encoding: 'buffer',
    reject: false,
    stripFinalNewline: false,
    maxBuffer: MOST_BYTES,
  });
  if (result.timedOut) throw new Failure(`${file} did not finish within ${roughly(options.timeout ?? 0)}`);
  const code = exitCodeOf(file, result);
  const { buffer, byteOffset, byteLength } = result.stdout;
  return { code, stdout: Buffer.from(buffer, byteOffset, byteLength), stderr: Buffer.from(result.stderr).toString() };
}

/** Reads a stream to its end. `onSize` sees the running total, and may pause the reading or throw to end it. */
export async function collect(
  chunks: AsyncIterable<Buffer>,
  onSize?: (size: number) => Promise<void> | void,
): Promise<Buffer> {
  const all: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    await onSize?.(size);
    all.push(chunk);
  }
  return Buffer.concat(all);
}
