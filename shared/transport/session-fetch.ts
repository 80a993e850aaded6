import { pipeline } from 'node:stream/promises';
import { getSetting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { extractErrorReason } from '../git/exec/error-output.ts';
import { startGit } from '../git/exec/run.ts';
import { joinLines } from '../git/exec/stdin-input.ts';
import { FETCH_OBJECTS_ARGS } from '../git/objects/object-store.ts';
import type { Oid } from '../git/refs/refs.ts';
import { collectOutput } from '../process/child.ts';
import { countStreamedBytes } from '../process/garbage-collection.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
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
    const args = ['-c', 'protocol.version=0', ...FETCH_OBJECTS_ARGS, '--progress', SESSION_URL];
    const local = await startGit(repository, args, { env: { GIT_ALLOW_PROTOCOL: 'fd' }, extraPipes: true });
    const [toLocal, fromLocal] = local.extraPipes;
    if (!toLocal || !fromLocal) throw new Error('git was started without its pipes');
    const killBoth = (): void => {
      local.kill();
      remote.kill();
    };
    const timeoutMs = STALL_FACTOR * getSetting(config, 'timeout') + MS_PER_OBJECT * oids.length;
    const { code, stderr } = await withIdleTimeout(timeoutMs, killBoth, ({ reportProgress }) => {
      async function* conversation(): AsyncGenerator<Buffer> {
        yield advertisement.bytes;
        for await (const chunk of reader.rest()) {
          countStreamedBytes(chunk.length);
          reportProgress();
          yield chunk;
        }
      }
      // A broken pipe needs no handling here, since git fails and reports it.
      pipeline(conversation, toLocal).catch(() => undefined);
      fromLocal.on('data', reportProgress).pipe(remote.stdin);
      // Once the other side has gone, git must not block on a pipe that nobody reads.
      void remote.exited.then(() => fromLocal.unpipe().resume());
      local.stderr.on('data', (text: string) => {
        reportProgress();
        const progress = lastProgressLine(text);
        if (progress) onProgress?.(progress);
      });
      return collectOutput(local, joinLines(oids));
    });
    if (code !== 0) throw new Failure(extractErrorReason(remote.stderrTail() + stderr, CONNECTION_LOST));
  } finally {
    remote.detach();
  }
}
