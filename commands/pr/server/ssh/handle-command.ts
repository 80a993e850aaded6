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

const LOGGED_LENGTH = 200;
/** rsync passes our exit status on, and would call 1 and 2 a syntax error and a mismatch of protocols. */
const NOT_TRANSFERRED = 23;

/** Carries out one command line, logs it, and returns its exit status. It never throws, although `admit` may. */
export async function handleCommand(
  server: ServerState,
  client: SshClient,
  line: string,
  admit?: () => void,
): Promise<number> {
  const started = performance.now();
  let [code, cause]: [number, string[]] = [Exit.failed, []];
  let person = { id: client.key, name: client.key };
  try {
    // Even a refusal has to show `git pr` that it has found a patch server.
    if (line.startsWith(`${API.command} `)) await client.out(API.greeting);
    admit?.();
    const records = await server.people.read();
    person = personOf(records, client.key);
    if (records.users[client.key]?.banned)
      throw new Failure('your key is banned from this server', `the server saw the key ${client.key}`);
    const sshCommand = new SshCommand(server, client, records);
    await sshCommand.holdSlot('command');
    code = await dispatchCommand(sshCommand, line)
      .catch((error) => {
        if (!(error instanceof LargeReply)) throw error;
        return runCommandInWorker(sshCommand, line, error);
      })
      .finally(() => sshCommand.end());
  } catch (error) {
    code = line.startsWith('rsync --server ')
      ? NOT_TRANSFERRED
      : error instanceof UsageError
        ? Exit.usage
        : Exit.failed;
    cause = [JSON.stringify(messageOf(error).slice(0, 2 * LOGGED_LENGTH))];
    const message = messageForClient(error, server.dir);
    await client
      .err(formatMessages('error', [message]) + formatMessages('hint', hintsForClient(error, person)))
      .catch(() => undefined);
  }
  const took = `${Math.round(performance.now() - started)}ms`;
  log(client.address, client.key, JSON.stringify(line.slice(0, LOGGED_LENGTH)), `exit=${code}`, took, ...cause);
  return code;
}

export async function dispatchCommand(sshCommand: SshCommand, line: string): Promise<number> {
  const typed = splitCommand(line);
  const commands = [
    requestCommands(sshCommand),
    repoCommands(sshCommand),
    logsCommand(sshCommand),
    ...roleCommands(sshCommand),
  ];
  const top: Group = { name: '', summary: '', commands };
  const long = longForm(typed);
  const isCreate = long[0] === 'pr' && long[1] === 'create';
  const words = isCreate ? long : ((await createForRepositoryNamedLikeCommand(sshCommand, top, typed)) ?? long);
  const [first, ...others] = words;
  if (first === 'git-upload-pack') return serveFetch(sshCommand, others);
  if (first === 'git-receive-pack') return servePush(sshCommand, others);
  if (first === 'rsync') return serveRsync(sshCommand, others);
  if (first === API.command) return serveApi(sshCommand, others).then(() => Exit.done);

  const asked = first === 'help' ? [...(others.length > 0 ? longForm(others) : []), '-h'] : words;
  const found = find(top, asked, '');
  const [{ node, rest }, title] = [found, found.title.trim()];
  const options = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  if (options.includes('-h') || options.includes('--help') || (isGroup(node) && rest.length === 0)) {
    await sshCommand.client.out(helpFor(node, title, sshCommand.server.address));
    return Exit.done;
  }
  if (isGroup(node)) throw new UsageError(`'${`${title} ${rest[0]}`.trim()}' is not a command`, "see 'help'");
  const values = await parse(node, rest).catch((error) => {
    const quoting = rest.includes('--title') ? [`ssh drops one level of quotes, so write --title "'Two words'"`] : [];
    throw new UsageError(messageOf(error), ...quoting, `see '${title} -h'`);
  });
  return (await node.run(values)) ?? Exit.done;
}
