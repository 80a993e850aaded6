import { pipeline } from 'node:stream/promises';
import { Failure } from '../errors/failure.ts';
import { reasonIn } from '../git/errors.ts';
import type { SshHost } from '../git/url.ts';
import { type Child, start } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import { streamed } from '../process/memory.ts';
import { quote } from '../process/quote.ts';
import type { SshOptions } from './command.ts';
import { connect } from './connect.ts';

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
  if (host) return connect(host, `sh -c ${quote(script)} ${quote(argument)}`, sshOptions);
  // Without this variable, tar on macOS adds an extra file for each file's extended attributes.
  return start('sh', ['-c', script, argument], { env: { COPYFILE_DISABLE: '1' } });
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
  await withIdleTimeout(timeoutMs, killBoth, async ({ heard, extend }) => {
    // Allows time for ssh to send what it has buffered, and for the other side to flush it to disk.
    extend(timeoutMs);
    async function* bytes(): AsyncGenerator<Buffer> {
      let bytesToSkip = 1;
      for await (const chunk of from.stdout) {
        heard();
        streamed(chunk.length);
        yield chunk.subarray(bytesToSkip);
        bytesToSkip = 0;
      }
    }
    await pipeline(bytes, to.stdin).catch(() => from.kill());
    for (const child of [to, from]) {
      if ((await child.exited) !== 0) throw new Failure(reasonIn(child.errors()));
    }
  });
}
