import { setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { AdvertisementReader, FLUSH } from '../git/advertisement.ts';
import type { Refs } from '../git/refs.ts';
import { reasonIn, startGit } from '../git/run.ts';
import type { Address } from '../git/url.ts';
import { type Child, finish } from '../process/child.ts';
import { streamed } from '../process/memory.ts';
import { quote } from '../process/quote.ts';
import type { Finished } from '../process/run.ts';
import { unlessSilent } from '../process/silence.ts';
import { connect, LOST } from '../ssh/connect.ts';
import { type LinkOptions, lastProgress, NoRepository, STALL_FACTOR } from './link.ts';

export type Service = 'upload-pack' | 'receive-pack';

/**
 * A conversation with git on the other side, paused after its list of refs. We plan from that list, then hand the
 * conversation to our own git. So one SSH session does the work of `ls-remote` and `push` together.
 */
export interface Session {
  readonly service: Service;
  readonly refs: Refs;
  /** Runs a git command that names `SESSION_URL` as its remote. This ends the session. */
  handOver(args: readonly string[], input?: string): Promise<Finished>;
  close(): void;
}

/** git's own transport for a conversation on descriptors that are already open. */
export const SESSION_URL = 'fd::3,4';

/** What ssh and the network can hold unsent. At a kilobyte a second, each byte of it takes a millisecond. */
const BUFFERED_BYTES = 3 * 2 ** 20;

/** Settings given to us with `git -c` are not meant for a peer that happens to be on this machine. */
const AS_IF_REMOTE = { GIT_CONFIG_PARAMETERS: undefined, GIT_CONFIG_COUNT: undefined, GITRELAY_RELAYED_HUB: undefined };

export async function openSession(
  address: Exclude<Address, { kind: 'other' }>,
  service: Service,
  options: LinkOptions,
): Promise<Session> {
  const timeout = setting(options.config, 'timeout');
  const remote =
    address.kind === 'ssh'
      ? await connect(address.host, `git-${service} ${quote(address.path)}`, options)
      : await startGit('nowhere', [service, address.path], { env: AS_IF_REMOTE });
  const advertisement = await readAdvertisement(remote, timeout).catch((error) => {
    remote.dismiss();
    throw error;
  });

  const handOver = async (args: readonly string[], input?: string): Promise<Finished> => {
    const env = { GIT_ALLOW_PROTOCOL: 'fd' };
    const local = await startGit(options.repository, ['-c', 'protocol.version=0', ...args], { env, extraPipes: true });
    const [toLocal, fromLocal] = local.extraPipes;
    if (!toLocal || !fromLocal) throw new Error('git was started without its pipes');
    toLocal.write(advertisement.bytes());
    remote.stdout.pipe(toLocal);
    fromLocal.pipe(remote.stdin);
    // Once the other side has gone, git must not block on a pipe that nobody reads.
    void remote.exited.then(() => fromLocal.unpipe().resume());

    const giveUp = (): void => {
      local.kill();
      remote.kill();
    };
    const result = await unlessSilent(STALL_FACTOR * timeout, giveUp, ({ heard, extend }) => {
      let sent = 0;
      remote.stdout.on('data', (chunk: Buffer) => {
        streamed(chunk.length);
        heard();
      });
      fromLocal.on('data', (chunk: Buffer) => {
        sent += chunk.length;
        streamed(chunk.length);
        extend(Math.min(sent, BUFFERED_BYTES));
        heard();
      });
      local.stderr.on('data', (text: string) => {
        heard();
        const progress = lastProgress(text);
        if (progress) options.onProgress?.(progress);
      });
      return finish(local, input);
    });
    return { ...result, stderr: remote.errors() + result.stderr };
  };

  return {
    service,
    refs: advertisement.refs(),
    handOver: (args, input) => handOver(args, input).finally(() => remote.dismiss()),
    close: () => remote.dismiss(FLUSH),
  };
}

function readAdvertisement(remote: Child, timeout: number): Promise<AdvertisementReader> {
  return unlessSilent(timeout, remote.kill, async ({ heard }) => {
    const reader = new AdvertisementReader();
    for await (const chunk of remote.stdout.iterator({ destroyOnReturn: false })) {
      heard();
      if (reader.feed(chunk)) return reader;
    }
    await remote.exited;
    const reason = reasonIn(remote.errors(), LOST);
    throw /does not appear to be a git repository/.test(reason) ? new NoRepository(reason) : new Failure(reason);
  });
}
