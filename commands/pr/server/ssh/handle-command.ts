import { Exit, Failure, messageOf, UsageError } from '../../../../shared/errors/failure.ts';
import { API } from '../../operations/calls.ts';
import { personOf } from '../auth/people.ts';
import { dispatchCommand } from '../commands/dispatch.ts';
import { log } from '../log.ts';
import type { ServerState } from '../server-state.ts';
import { LargeReply, runCommandInWorker } from '../worker/delegate.ts';
import { ClientCommand, formatMessages, type SshClient } from './client-command.ts';
import { hintsForClient, messageForClient } from './client-errors.ts';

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
export async function handleCommand(
  server: ServerState,
  client: SshClient,
  line: string,
  admit?: () => void,
): Promise<number> {
  const started = performance.now();
  const loggedErrors: string[] = [];
  let code: number;
  let person = { id: client.key, name: client.key };
  try {
    // The greeting comes even before a refusal, so that `git pr` knows that it has reached a patch server.
    if (line.startsWith(`${API.command} `)) await client.out(API.greeting);
    admit?.();
    const records = await server.people.read();
    const { id, name } = personOf(records, client.key);
    person = { id: client.key, name };
    if (records.users[id]?.banned)
      throw new Failure('your key is banned from this server', `the server saw the key ${client.key}`);
    if (records.users[client.key]?.firstKeyRemoved)
      throw new Failure("your key has been removed with 'key rm'", `the server saw the key ${client.key}`);
    code = await runCommand(new ClientCommand(server, client, records), line);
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
async function runCommand(clientCommand: ClientCommand, line: string): Promise<number> {
  await clientCommand.holdSlot('command');
  try {
    return await dispatchCommand(clientCommand, line);
  } catch (error) {
    if (!(error instanceof LargeReply)) throw error;
    return await runCommandInWorker(clientCommand, line, error);
  } finally {
    await clientCommand.end();
  }
}

function exitCodeForError(error: unknown, line: string): number {
  if (line.startsWith('rsync --server ')) return RSYNC_NOT_TRANSFERRED;
  return error instanceof UsageError ? Exit.usage : Exit.failed;
}
