import { createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import ssh2, { type Algorithms } from 'ssh2';
import { type Endpoint, listenOn } from '../../../../shared/site/endpoint.ts';
import { log } from '../log.ts';
import { crowding, partyAt } from '../rate.ts';
import type { ServerState } from '../server-state.ts';
import { handleConnection, type Traffic } from './connection.ts';

export interface Listener {
  readonly endpoint: Endpoint;
  /** Lets running commands finish, for a while, and then hangs up. */
  stop(): Promise<void>;
}

const GRACE_MS = 10_000;
const LINGER_MS = 1000;

/** Node has these ciphers natively; ssh2's ChaCha20 is slow without its compiled part. Compression could be a bomb. */
const ALGORITHMS: Algorithms = {
  cipher: ['aes128-gcm@openssh.com', 'aes256-gcm@openssh.com', 'aes128-ctr', 'aes256-ctr'],
  hmac: ['hmac-sha2-256-etm@openssh.com', 'hmac-sha2-512-etm@openssh.com', 'hmac-sha2-256', 'hmac-sha2-512'],
  compress: ['none'],
};

/** We accept the sockets ourselves, since ssh2 neither counts them by address nor says which one a client is on. */
export async function listen(server: ServerState, endpoint: Endpoint, hostKey: string): Promise<Listener> {
  const traffic: Traffic = { running: new Set(), stopping: false };
  const sockets = new Map<Socket, string>();
  // ssh2 tells us of a client only once it has spoken, and would wait for that for ever.
  const mute = new Map<Socket, NodeJS.Timeout>();
  const ssh = new ssh2.Server(
    { hostKeys: [hostKey], algorithms: ALGORITHMS, ident: 'git-relay' },
    (client, { ip, port }) => {
      const [socket, timer] = [...mute].find(([one]) => one.remoteAddress === ip && one.remotePort === port) ?? [];
      if (!socket) return void client.on('error', () => undefined).end();
      clearTimeout(timer);
      mute.delete(socket);
      handleConnection(server, traffic, client, socket);
    },
  );
  ssh.on('error', (error: Error) => log(`connection failed: ${error.message}`));

  const tcpServer = createServer({ noDelay: true }, (socket) => {
    socket.on('error', () => undefined);
    const party = partyAt(socket.remoteAddress ?? '');
    const refusal = crowding(server.settings.limits, [...sockets.values()], party);
    if (refusal) return turnAway(socket, refusal);
    sockets.set(socket, party);
    mute.set(
      socket,
      setTimeout(() => socket.destroy(), server.settings.limits.login),
    );
    socket.once('close', () => {
      sockets.delete(socket);
      clearTimeout(mute.get(socket));
      mute.delete(socket);
    });
    ssh.injectSocket(socket);
  });
  const bound = await listenOn(tcpServer, endpoint, 'listen');
  tcpServer.on('error', (error) => log(`cannot accept a connection: ${error.message}`));

  const stop = async (): Promise<void> => {
    traffic.stopping = true;
    const closed = new Promise((resolve) => tcpServer.close(resolve));
    const within = (ms: number, work: Promise<unknown>): Promise<unknown> =>
      Promise.race([work, sleep(ms, undefined, { ref: false })]);
    await within(GRACE_MS, Promise.all(traffic.running));
    for (const socket of sockets.keys()) socket.end();
    await within(LINGER_MS, closed);
    for (const socket of sockets.keys()) socket.destroy();
    await within(GRACE_MS, Promise.all(traffic.running));
  };
  return { endpoint: bound, stop };
}

/** Sends SSH's own disconnect message (RFC 4253, 11.1), which ssh prints, without the cost of a key exchange. */
function turnAway(socket: Socket, why: string): void {
  const [DISCONNECT, TOO_MANY_CONNECTIONS] = [1, 12];
  const word = (value: number): Buffer => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  const payload = Buffer.concat([
    Buffer.of(DISCONNECT),
    word(TOO_MANY_CONNECTIONS),
    word(why.length),
    Buffer.from(why),
    word(0),
  ]);
  const padding = 16 - ((payload.length + 5) % 8);
  const packet = [word(1 + payload.length + padding), Buffer.of(padding), payload, Buffer.alloc(padding)];
  log(socket.remoteAddress ?? 'unknown', '-', `refused: ${why}`);
  socket.resume().end(Buffer.concat([Buffer.from('SSH-2.0-git-relay\r\n'), ...packet]));
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
