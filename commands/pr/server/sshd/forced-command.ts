import { join } from 'node:path';
import { Exit, messageOf } from '../../../../shared/errors/failure.ts';
import { executableCommand } from '../../../../shared/process/installed-files.ts';
import { runDetached } from '../../../../shared/process/run.ts';
import { API } from '../../operations/calls.ts';
import { repositoriesWithHeadsInProgress } from '../../operations/push/pull-heads.ts';
import { DamagedPeopleStoreError } from '../auth/people-store.ts';
import { log, logToFile } from '../log.ts';
import { openServerState, type ServerState } from '../server-state.ts';
import { formatMessages } from '../ssh/client-command.ts';
import { messageForClient } from '../ssh/client-errors.ts';
import { type ChannelStreams, CommandStreams } from '../ssh/command-streams.ts';
import { handleCommand } from '../ssh/handle-command.ts';
import { readSshdLogin, type SshdLogin, serverAddressForUrls } from './login.ts';
import { trackRefsToPack } from './pack-refs.ts';
import { makeAdmins } from './setup.ts';
import { checkConnectionLimits, slotsOnDisk, writeRatesOnDisk } from './shared-limits.ts';

/** Runs the one command that sshd has started this process for, and exits. */
export async function runForcedCommand(dir: string, adminFiles: readonly string[]): Promise<never> {
  const login = readSshdLogin(process.env);
  logToFile(join(dir, 'ssh-command.log'));
  let server: ServerState;
  try {
    server = await openServerState(dir);
    await makeAdmins(server, adminFiles);
  } catch (error) {
    // The error names files of the server's owner, so it goes to the log and not to the client.
    log(login.address, login.key, `cannot start: ${messageOf(error)}`);
    if (login.line.startsWith(`${API.command} `)) process.stdout.write(API.greeting);
    process.stderr.write(
      formatMessages('error', [messageForClient(error instanceof DamagedPeopleStoreError ? error : undefined, dir)]),
    );
    return process.exit(Exit.failed);
  }
  server.address = serverAddressForUrls(server.settings.address, login);
  server.acquireSlot = slotsOnDisk(server);
  server.hasWorkers = false;
  const packChangedRefs = trackRefsToPack(server);
  const code = await handleLogin(server, login);
  // Each step runs even if an earlier one fails, since `close` is what relays the changes.
  for (const step of [packChangedRefs, () => finishPullHeadsInBackground(server), () => server.close()])
    await step().catch((error) => log(`background work failed: ${messageOf(error)}`));
  return process.exit(code);
}

/** Leaves unfinished builds of `refs/pull/` to a detached process, since the client waits for this one to end. */
async function finishPullHeadsInBackground({ dir }: ServerState): Promise<void> {
  const [node, script] = executableCommand('git-pr');
  for (const name of repositoriesWithHeadsInProgress())
    await runDetached(node, [script, 'hook', 'pull-heads', dir, name]);
}

async function handleLogin(server: ServerState, login: SshdLogin): Promise<number> {
  const { key, address, gitProtocol, line, isStillConnected } = login;
  // git, rsync and `git pr` send data whose end is known, so input that is cut off is noticed without asking sshd.
  const isInputDelimited = /^(git[- ]|rsync )/.test(line);
  const channel: ChannelStreams = {
    input: process.stdin,
    output: process.stdout,
    errors: process.stderr,
    isStillConnected: isInputDelimited ? undefined : isStillConnected,
    close: () => undefined,
  };
  // If sshd has allocated a terminal, that terminal converts the line ends by itself.
  const streams = new CommandStreams(channel, false, server.settings.limits.idle);
  const { stdin, gone, out, err } = streams;
  const client = { key, address, gitProtocol, hasTerminal: process.stdin.isTTY === true, stdin, gone, out, err };
  const code = await handleCommand(server, { ...client, withWriteRates: writeRatesOnDisk(server) }, line, () =>
    checkConnectionLimits(server, address),
  );
  streams.finish(code);
  return code;
}
