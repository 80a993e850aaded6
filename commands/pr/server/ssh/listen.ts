import { createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import ssh2, { type Algorithms } from 'ssh2';
import { type Endpoint, listenOn } from '../../../../shared/site/endpoint.ts';
import { findExceededConnectionLimit } from '../limits/connection-limits.ts';
import { addressGroupOf } from '../limits/write-rate.ts';
import { log } from '../log.ts';
import type { ServerState } from '../server-state.ts';
import { handleConnection, type RunningCommands } from './connection.ts';
import { refuseConnection } from './refuse-connection.ts';

/** An SSH server that is listening. */
export interface SshListener {
  readonly endpoint: Endpoint;
  /** Gives running commands some time to finish, and then closes every connection. */
  stop(): Promise<void>;
}

/** How long running commands get to finish when the server stops. */
const GRACE_MS = 10_000;
/** How long clients then get to close their sockets. */
const LINGER_MS = 1000;

/**
 * Only the ciphers that Node has natively, since ssh2's ChaCha20 is slow without its compiled part. Compression is off,
 * since a small packet could expand to a huge size.
 */
const ALGORITHMS: Algorithms = {
  cipher: ['aes128-gcm@openssh.com', 'aes256-gcm@openssh.com', 'aes128-ctr', 'aes256-ctr'],
  hmac: ['hmac-sha2-256-etm@openssh.com', 'hmac-sha2-512-etm@openssh.com', 'hmac-sha2-256', 'hmac-sha2-512'],
  compress: ['none'],
};

/**
 * Starts the SSH server of `git pr serve`. It accepts the sockets itself and hands them to ssh2, which neither counts
 * connections by address nor tells which socket a client is on.
 */
export async function listenForSsh(server: ServerState, endpoint: Endpoint, hostKey: string): Promise<SshListener> {
  const commands: RunningCommands = { running: new Set(), isStopping: false };
  const addressGroupBySocket = new Map<Socket, string>();
  // ssh2 reports a client only once it has sent its greeting, and has no timeout for that.
  const greetingTimers = new Map<Socket, NodeJS.Timeout>();
  const cancelGreetingTimer = (socket: Socket): void => {
    clearTimeout(greetingTimers.get(socket));
    greetingTimers.delete(socket);
  };
  const ssh = new ssh2.Server(
    { hostKeys: [hostKey], algorithms: ALGORITHMS, ident: 'git-relay' },
    (client, { ip, port }) => {
      const socket = [...greetingTimers.keys()].find((one) => one.remoteAddress === ip && one.remotePort === port);
      if (!socket) {
        client.on('error', () => undefined).end();
        return;
      }
      cancelGreetingTimer(socket);
      handleConnection(server, commands, client, socket);
    },
  );
  ssh.on('error', (error: Error) => log(`connection failed: ${error.message}`));

  const tcpServer = createServer({ noDelay: true }, (socket) => {
    const { limits } = server.settings;
    socket.on('error', () => undefined);
    const addressGroup = addressGroupOf(socket.remoteAddress ?? '');
    const refusal = findExceededConnectionLimit(limits, [...addressGroupBySocket.values()], addressGroup);
    if (refusal) return refuseConnection(socket, refusal);
    addressGroupBySocket.set(socket, addressGroup);
    const greetingTimer = setTimeout(() => socket.destroy(), limits.login);
    greetingTimers.set(socket, greetingTimer);
    socket.once('close', () => {
      addressGroupBySocket.delete(socket);
      cancelGreetingTimer(socket);
    });
    ssh.injectSocket(socket);
  });
  const boundEndpoint = await listenOn(tcpServer, endpoint, 'listen');
  tcpServer.on('error', (error) => log(`cannot accept a connection: ${error.message}`));

  const stop = async (): Promise<void> => {
    commands.isStopping = true;
    const closed = new Promise((resolve) => tcpServer.close(resolve));
    await waitAtMost(GRACE_MS, Promise.all(commands.running));
    for (const socket of addressGroupBySocket.keys()) socket.end();
    await waitAtMost(LINGER_MS, closed);
    for (const socket of addressGroupBySocket.keys()) socket.destroy();
    await waitAtMost(GRACE_MS, Promise.all(commands.running));
  };
  return { endpoint: boundEndpoint, stop };
}

function waitAtMost(ms: number, work: Promise<unknown>): Promise<unknown> {
  return Promise.race([work, sleep(ms, undefined, { ref: false })]);
}
