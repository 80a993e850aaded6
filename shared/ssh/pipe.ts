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

/** Starts a line of `sh` with `argument` as its `$0`, on a host or else here. On a host it must first print an empty line. */
export function startScript(
  host: SshHost | undefined,
  sshOptions: SshOptions,
  script: string,
  argument: string,
): Promise<Child> {
  if (host) return connect(host, `sh -c ${quote(script)} ${quote(argument)}`, sshOptions);
  // Without this, the tar of macOS adds a file for each file's extended attributes.
  return start('sh', ['-c', script, argument], { env: { COPYFILE_DISABLE: '1' } });
}

/** Feeds what `from` prints, after its first empty line, to `to`. Throws if either fails, or nothing moves for `timeoutMs`. */
export async function pipeScripts(from: Child, to: Child, timeoutMs: number): Promise<void> {
  const giveUp = (): void => {
    from.kill();
    to.kill();
  };
  to.stdout.resume();
  await withIdleTimeout(timeoutMs, giveUp, async ({ heard, extend }) => {
    // What ssh has buffered still has to drain, and the other side to flush it.
    extend(timeoutMs);
    async function* bytes(): AsyncGenerator<Buffer> {
      let skipped = 1;
      for await (const chunk of from.stdout) {
        heard();
        streamed(chunk.length);
        yield chunk.subarray(skipped);
        skipped = 0;
      }
    }
    await pipeline(bytes, to.stdin).catch(() => from.kill());
    for (const child of [to, from]) if ((await child.exited) !== 0) throw new Failure(reasonIn(child.errors()));
  });
}
