import { find, type Group, isGroup } from '../../../../shared/cli/command.ts';
import { parse } from '../../../../shared/cli/parse.ts';
import { Exit, Failure, messageOf, UsageError } from '../../../../shared/errors/failure.ts';
import { API } from '../../operations/calls.ts';
import { personOf } from '../auth/people.ts';
import { createForRepositoryNamedLikeCommand } from '../command-line/short-create.ts';
import { serveApi } from '../commands/api.ts';
import { serveFetch } from '../commands/fetch.ts';
import { helpFor } from '../commands/help.ts';
import { logsCommand } from '../commands/logs.ts';
import { servePush } from '../commands/push.ts';
import { repoCommands } from '../commands/repo.ts';
import { requestCommands } from '../commands/requests.ts';
import { roleCommands } from '../commands/roles.ts';
import { serveRsync } from '../commands/rsync.ts';
import { log } from '../log.ts';
import type { ServerState } from '../server-state.ts';
import { longForm } from '../spelling.ts';
import { splitCommand } from '../split.ts';
import { LargeReply, runCommandInWorker } from '../worker/delegate.ts';
import { hintsForClient, messageForClient } from './client-errors.ts';
import { formatMessages, type SshClient, SshCommand } from './ssh-command.ts';

const MAX_LOGGED_LENGTH = 200;
/**
 * rsync's exit code for a file that was not transferred. rsync passes the server's exit code on, and would describe 1
 * and 2 as a syntax error and a protocol mismatch.
 */
const RSYNC_NOT_TRANSFERRED = 23;

/**
 * Runs one SSH command, logs it, and returns its exit code. It never throws, but sends an error to the client. `admit`
 * runs before anything else is done for the client, and throws to refuse the command.
 */
export async function handleCommand(server: ServerState, client: SshClient, line: string, admit?: () => void): Promise<number> {
  const started = performance.now();
  const loggedErrors: string[] = [];
  let code: number;
  let person = { id: client.key, name: client.key };
  try {
    // The greeting comes even before a refusal, so that `git pr` knows that it has reached a patch server.
    if (line.startsWith(`${API.command} `)) await client.out(API.greeting);
    admit?.();
    const records = await server.people.read();
    person = personOf(records, client.key);
    if (records.users[client.key]?.banned)
      throw new Failure('your key is banned from this server', `the server saw the key ${client.key}`);
    code = await runCommand(new SshCommand(server, client, records), line);
  } catch (error) {
    code = exitCodeForError(error, line);
    loggedErrors.push(JSON.stringify(messageOf(error).slice(0, 2 * MAX_LOGGED_LENGTH)));
    const message = messageForClient(error, server.dir);
    await client
      .err(formatMessages('error', [message]) + formatMessages('hint', hintsForClient(error, person)))
      .catch(() => undefined);
  }
  const duration = `${Math.round(performance.now() - started)}ms`;
  const loggedLine = JSON.stringify(line.slice(0, MAX_LOGGED_LENGTH));
  log(client.address, client.key, loggedLine, `exit=${code}`, duration, ...loggedErrors);
  return code;
}

/** Waits for a slot, and runs the command in this process, or in a worker if its reply turns out to be large. */
async function runCommand(sshCommand: SshCommand, line: string): Promise<number> {
  await sshCommand.holdSlot('command');
  try {
    return await dispatchCommand(sshCommand, line);
  } catch (error) {
    if (!(error instanceof LargeReply)) throw error;
    return await runCommandInWorker(sshCommand, line, error);
  } finally {
    await sshCommand.end();
  }
}

function exitCodeForError(error: unknown, line: string): number {
  if (line.startsWith('rsync --server ')) return RSYNC_NOT_TRANSFERRED;
  return error instanceof UsageError ? Exit.usage : Exit.failed;
}
