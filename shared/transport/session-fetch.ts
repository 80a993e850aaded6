import { pipeline } from 'node:stream/promises';
import { setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { reasonIn } from '../git/errors.ts';
import { FETCH_OBJECTS, joinLines } from '../git/objects.ts';
import type { Oid } from '../git/refs.ts';
import { startGit } from '../git/run.ts';
import { finish } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import { streamed } from '../process/memory.ts';
import { CONNECTION_LOST } from '../ssh/connect.ts';
import { type LinkOptions, lastProgressLine, STALL_FACTOR } from './link.ts';
import type { GitSession } from './session.ts';

/** Makes git talk to the remote side over the file descriptors 3 and 4, which are already open. */
const SESSION_URL = 'fd::3,4';
/** Extends the timeout, since git prints nothing while it checks the objects that have arrived. */
const MS_PER_OBJECT = 20;

/** Fetches objects by handing a session over to `git fetch`, replaying the ref advertisement. This ends the session. */
export async function fetchInSession(
  { remote, reader, advertisement }: GitSession,
  oids: readonly Oid[],
  { repository, config, onProgress }: LinkOptions,
): Promise<void> {
  try {
    const args = ['-c', 'protocol.version=0', ...FETCH_OBJECTS, '--progress', SESSION_URL];
    const local = await startGit(repository, args, { env: { GIT_ALLOW_PROTOCOL: 'fd' }, extraPipes: true });
    const [toLocal, fromLocal] = local.extraPipes;
    if (!toLocal || !fromLocal) throw new Error('git was started without its pipes');
    const killBoth = (): void => {
      local.kill();
      remote.kill();
    };
    const timeoutMs = STALL_FACTOR * setting(config, 'timeout') + MS_PER_OBJECT * oids.length;
    const { code, stderr } = await withIdleTimeout(timeoutMs, killBoth, ({ heard }) => {
      async function* conversation(): AsyncGenerator<Buffer> {
        yield advertisement.bytes;
        for await (const chunk of reader.rest()) {
          streamed(chunk.length);
          heard();
          yield chunk;
        }
      }
      // A broken pipe needs no handling here, since git fails and reports it.
      pipeline(conversation, toLocal).catch(() => undefined);
      fromLocal.on('data', heard).pipe(remote.stdin);
      // Once the other side has gone, git must not block on a pipe that nobody reads.
      void remote.exited.then(() => fromLocal.unpipe().resume());
      local.stderr.on('data', (text: string) => {
        heard();
        const progress = lastProgressLine(text);
        if (progress) onProgress?.(progress);
      });
      return finish(local, joinLines(oids));
    });
    if (code !== 0) throw new Failure(reasonIn(remote.errors() + stderr, CONNECTION_LOST));
  } finally {
    remote.dismiss();
  }
}
