import { Failure } from '../errors/failure.ts';
import { formatRoughDuration } from '../text/duration.ts';
import { exitCodeOf, MAX_OUTPUT_BYTES, type RunOptions } from './run.ts';

/** Options of `runBytes`. */
export interface RunBytesOptions extends Omit<RunOptions, 'input'> {
  readonly input?: Uint8Array | string;
  /** The time in milliseconds after which the program is killed. */
  readonly timeout?: number;
}

/** The exit status and the output of a program whose stdout may be binary. */
export interface BinaryProgramResult {
  readonly code: number;
  readonly stdout: Buffer;
  readonly stderr: string;
}

/** Runs a program as `runProgram` does, with input and output that may be binary. Throws if it times out. */
export async function runBytes(
  file: string,
  args: readonly string[],
  options: RunBytesOptions,
): Promise<BinaryProgramResult> {
  const { execa } = await import('execa');
  const result = await execa(file, args, {
    ...options,
    ...(options.input === undefined && { stdin: 'ignore' }),
    encoding: 'buffer',
    reject: false,
    stripFinalNewline: false,
    maxBuffer: MAX_OUTPUT_BYTES,
  });
  if (result.timedOut) throw new Failure(`${file} did not finish within ${formatRoughDuration(options.timeout ?? 0)}`);
  const code = exitCodeOf(file, result);
  const { buffer, byteOffset, byteLength } = result.stdout;
  return { code, stdout: Buffer.from(buffer, byteOffset, byteLength), stderr: Buffer.from(result.stderr).toString() };
}
