import type { Socket } from 'node:net';
import type { Connection, ServerChannel, Session } from 'ssh2';
import { Exit, messageOf } from '../../../../shared/errors/failure.ts';
import { formatDuration } from '../../../../shared/text/duration.ts';
import { verifyLogin } from '../auth/verify-login.ts';
import type { WithWriteRates } from '../limits/write-rate.ts';
import { log } from '../log.ts';
import type { ServerState } from '../server-state.ts';
import { type ChannelStreams, CommandStreams } from './command-streams.ts';
import { handleCommand } from './handle-command.ts';

/** The commands that are running on all connections, which the server waits for when it stops. */
export interface RunningCommands {
  readonly running: Set<Promise<void>>;
  /** Whether new commands are refused. */
  isStopping: boolean;
}

/** The command that a session asks for, with the settings that the client sent before it. */
interface SessionCommand {
  readonly line: string;
  readonly channel: ServerChannel;
  readonly hasTerminal: boolean;
  readonly gitProtocol: string | undefined;
}

const MAX_SESSIONS = 16;
const MAX_LOGIN_ATTEMPTS = 64;
/** How long a client has to close its socket after the connection has ended. */
const LINGER_MS = 2000;

/**
 * Serves one SSH connection: checks the login, runs the commands, and disconnects a client that is idle. ssh2 refuses
 * whatever has no handler here: forwarding, subsystems, agents and X11.
 */
export function handleConnection(
  server: ServerState,
  commands: RunningCommands,
  client: Connection,
  socket: Socket,
): void {
  const { login: loginMs, idle: idleMs } = server.settings.limits;
  const address = (socket.remoteAddress ?? 'unknown').replace(/^::ffff:/, '');
  const sessions = new Set<Session>();
  const activeStreams = new Set<CommandStreams>();
  let provenKey: string | undefined;
  let loginAttempts = 0;

  const disconnect = (reason: string): void => {
    log(address, provenKey ?? '-', `disconnected: ${reason}`);
    if (socket.writable) client.end();
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
  };
  let timer = setTimeout(() => disconnect(`no login within ${formatDuration(loginMs)} (limits.login)`), loginMs);
  // This timer runs only between commands. A running command has a timer of its own.
  const resetIdleTimer = (): void => {
    clearTimeout(timer);
    if (activeStreams.size > 0 || socket.destroyed) return;
    timer = setTimeout(() => disconnect(`no command for ${formatDuration(idleMs)} (limits.idle)`), idleMs);
  };

  const withWriteRates: WithWriteRates = async (use) => use(server.rates, performance.now());
  const startCommand = (key: string, session: Session, command: SessionCommand): void => {
    const { line, channel, hasTerminal, gitProtocol } = command;
    const streams = new CommandStreams(streamsOfChannel(channel), hasTerminal, idleMs);
    session.once('close', () => streams.markDisconnected());
    activeStreams.add(streams);
    resetIdleTimer();
    const { stdin, gone, out, err } = streams;
    const exitCode = commands.isStopping
      ? err('error: the server is stopping\n').then(() => Exit.failed)
      : handleCommand(server, { key, address, hasTerminal, gitProtocol, stdin, gone, out, err, withWriteRates }, line);
    const finished = exitCode
      .then((code) => streams.finish(code))
      .catch(() => {
        socket.destroy();
      })
      .finally(() => {
        commands.running.delete(finished);
        activeStreams.delete(streams);
        resetIdleTimer();
      });
    commands.running.add(finished);
  };

  client.on('authentication', (attempt) => {
    loginAttempts += 1;
    if (loginAttempts > MAX_LOGIN_ATTEMPTS) {
      socket.destroy();
      return;
    }
    const verdict = attempt.method === 'publickey' ? verifyLogin(attempt) : undefined;
    if (!verdict || verdict.kind === 'invalid') return attempt.reject(['publickey']);
    if (verdict.kind === 'proven') provenKey = verdict.fingerprint;
    attempt.accept();
  });
  client.on('ready', resetIdleTimer);
  client.on('session', (accept, reject) => {
    const key = provenKey;
    if (key === undefined || sessions.size >= MAX_SESSIONS) return reject();
    const session = accept();
    sessions.add(session);
    session.once('close', () => sessions.delete(session));
    onSessionCommand(session, (command) => startCommand(key, session, command));
  });
  client.on('error', (error) => {
    if (!/ECONNRESET|EPIPE/.test(messageOf(error)))
      log(address, provenKey ?? '-', `connection failed: ${messageOf(error)}`);
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
  });
  for (const event of ['end', 'close']) {
    socket.prependOnceListener(event, () => {
      clearTimeout(timer);
      for (const streams of activeStreams) streams.markDisconnected();
    });
  }
}

function streamsOfChannel(channel: ServerChannel): ChannelStreams {
  const close = (code: number): void => {
    channel.exit(code);
    // Discard whatever the client still sends.
    channel.resume();
    channel.eof();
    channel.close();
  };
  return { input: channel, output: channel, errors: channel.stderr, close };
}

/** Calls `run` for a session's first command, and refuses any other. A request for a shell is the empty command. */
function onSessionCommand(session: Session, run: (command: SessionCommand) => void): void {
  let hasTerminal = false;
  let gitProtocol: string | undefined;
  let hasStarted = false;
  const start = (accept: () => ServerChannel, reject: (() => void) | undefined, line: string): void => {
    const channel = hasStarted ? reject?.() : accept();
    hasStarted = true;
    if (channel) run({ line, channel, hasTerminal, gitProtocol });
  };
  // ssh2 passes no `accept` and `reject` if the client wants no reply.
  session.on('pty', (accept) => {
    hasTerminal = true;
    accept?.();
  });
  session.on('env', (accept, reject, { key, val }) => {
    if (key !== 'GIT_PROTOCOL' || !/^version=[012]$/.test(val)) return reject?.();
    gitProtocol = val;
    accept?.();
  });
  session.on('shell', (accept, reject) => start(accept, reject, ''));
  session.on('exec', (accept, reject, { command }) => start(accept, reject, command));
}
