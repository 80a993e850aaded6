import { pipeline } from 'node:stream/promises';
import { Failure } from '../errors/failure.ts';
import type { SshHost } from '../git/config/parse-url.ts';
import { extractErrorReason } from '../git/exec/error-output.ts';
import { type Child, startProgram } from '../process/child.ts';
import { countStreamedBytes } from '../process/garbage-collection.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import { shellQuote } from '../process/shell-quote.ts';
import type { SshOptions } from './command.ts';
import { startOnHost } from './connect.ts';

/**
 * Starts a one-line `sh` script with `argument` as its `$0`, on a host or, without one, on this machine. A script for a
 * host must first print an empty line, which shows that the login has worked.
 */
export function startScript(
  host: SshHost | undefined,
  sshOptions: SshOptions,
  script: string,
  argument: string,
): Promise<Child> {
  if (host) return startOnHost(host, `sh -c ${shellQuote(script)} ${shellQuote(argument)}`, sshOptions);
  // Without this variable, tar on macOS adds an extra file for each file's extended attributes.
  return startProgram('sh', ['-c', script, argument], { env: { COPYFILE_DISABLE: '1' } });
}

/**
 * Pipes the output of `from`, without its first empty line, into `to`. Throws if either script fails or the transfer
 * stalls.
 */
export async function pipeScripts(from: Child, to: Child, timeoutMs: number): Promise<void> {
  const killBoth = (): void => {
    from.kill();
    to.kill();
  };
  to.stdout.resume();
  await withIdleTimeout(timeoutMs, killBoth, async ({ reportProgress, extend }) => {
    // Allows time for ssh to send what it has buffered, and for the other side to flush it to disk.
    extend(timeoutMs);
    async function* bytes(): AsyncGenerator<Buffer> {
      let bytesToSkip = 1;
      for await (const chunk of from.stdout) {
        reportProgress();
        countStreamedBytes(chunk.length);
        yield chunk.subarray(bytesToSkip);
        bytesToSkip = 0;
      }
    }
    await pipeline(bytes, to.stdin).catch(() => from.kill());
    for (const child of [to, from]) {
      if ((await child.exited) !== 0) throw new Failure(extractErrorReason(child.stderrTail()));
    }
  });
}
