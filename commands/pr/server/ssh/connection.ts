import type { Socket } from 'node:net';
import type { Connection, ServerChannel, Session } from 'ssh2';
import { Exit, messageOf } from '../../../../shared/errors/failure.ts';
import { formatDuration } from '../../../../shared/text/duration.ts';
import { proofIn } from '../auth/keys.ts';
import { log } from '../log.ts';
import type { Tally } from '../rate.ts';
import type { ServerState } from '../server-state.ts';
import { type Ends, Streams } from './command-streams.ts';
import { handleCommand } from './handle-command.ts';

/** What all connections have in common. */
export interface Traffic {
  readonly running: Set<Promise<void>>;
  stopping: boolean;
}

const MOST_SESSIONS = 16;
const MOST_ATTEMPTS = 64;
/** How long a client has to hang up after we have said goodbye. */
const LINGER_MS = 2000;

/** One client, from its login on. ssh2 refuses whatever has no handler here: forwarding, subsystems, agents and X11. */
export function handleConnection(server: ServerState, traffic: Traffic, client: Connection, socket: Socket): void {
  const { login, idle } = server.settings.limits;
  const address = (socket.remoteAddress ?? 'unknown').replace(/^::ffff:/, '');
  const sessions = new Set<Session>();
  const busy = new Set<Streams>();
  let [key, attempts]: [string | undefined, number] = [undefined, 0];

  const dismiss = (why: string): void => {
    log(address, key ?? '-', `disconnected: ${why}`);
    if (socket.writable) client.end();
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
  };
  let timer = setTimeout(() => dismiss(`no login within ${formatDuration(login)} (limits.login)`), login);
  const waitForCommand = (): void => {
    clearTimeout(timer);
    if (busy.size > 0 || socket.destroyed) return;
    timer = setTimeout(() => dismiss(`no command for ${formatDuration(idle)} (limits.idle)`), idle);
  };

  const tally: Tally = async (count) => count(server.rates, performance.now());
  const run = (proven: string, session: Session, channel: ServerChannel, line: string, asked: Asked): void => {
    const streams = new Streams(endsOf(channel), asked.hasTerminal, idle);
    session.once('close', () => streams.abandon());
    busy.add(streams);
    waitForCommand();
    const { stdin, gone, out, err } = streams;
    const result = traffic.stopping
      ? err('error: the server is stopping\n').then(() => Exit.failed)
      : handleCommand(server, { ...asked, key: proven, address, stdin, gone, out, err, tally }, line);
    const work = result
      .then((code) => streams.finish(code))
      .catch(() => void socket.destroy())
      .finally(() => {
        traffic.running.delete(work);
        busy.delete(streams);
        waitForCommand();
      });
    traffic.running.add(work);
  };

  client.on('authentication', (context) => {
    if (++attempts > MOST_ATTEMPTS) return void socket.destroy();
    const proof = context.method === 'publickey' ? proofIn(context) : undefined;
    if (!proof || proof.kind === 'unusable') return context.reject(['publickey']);
    if (proof.kind === 'proven') key = proof.fingerprint;
    context.accept();
  });
  client.on('ready', waitForCommand);
  client.on('session', (accept, reject) => {
    const proven = key;
    if (proven === undefined || sessions.size >= MOST_SESSIONS) return reject();
    const session = accept();
    sessions.add(session);
    session.once('close', () => sessions.delete(session));
    onCommand(session, (channel, line, asked) => run(proven, session, channel, line, asked));
  });
  client.on('error', (error) => {
    if (!/ECONNRESET|EPIPE/.test(messageOf(error))) log(address, key ?? '-', `connection failed: ${messageOf(error)}`);
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
  });
  for (const event of ['end', 'close']) {
    socket.prependOnceListener(event, () => {
      clearTimeout(timer);
      for (const streams of busy) streams.abandon();
    });
  }
}

/** What the client still sends after the end is thrown away. */
function endsOf(channel: ServerChannel): Ends {
  const close = (code: number): void => {
    channel.exit(code);
    channel.resume();
    channel.eof();
    channel.close();
  };
  return { input: channel, output: channel, errors: channel.stderr, close };
}

interface Asked {
  hasTerminal: boolean;
  gitProtocol: string | undefined;
}

/** A request for a shell counts as the empty command. */
function onCommand(session: Session, run: (channel: ServerChannel, line: string, asked: Asked) => void): void {
  const asked: Asked = { hasTerminal: false, gitProtocol: undefined };
  let started = false;
  const start = (accept: () => ServerChannel, reject: (() => void) | undefined, line: string): void => {
    const channel = started ? reject?.() : accept();
    started = true;
    if (channel) run(channel, line, asked);
  };
  session.on('pty', (accept) => {
    asked.hasTerminal = true;
    accept?.();
  });
  session.on('env', (accept, reject, { key, val }) => {
    if (key !== 'GIT_PROTOCOL' || !/^version=[012]$/.test(val)) return reject?.();
    asked.gitProtocol = val;
    accept?.();
  });
  session.on('shell', (accept, reject) => start(accept, reject, ''));
  session.on('exec', (accept, reject, { command }) => start(accept, reject, command));
}
