import { type Group, isGroup, resolveCommand } from '../../../../shared/cli/command.ts';
import { asksForHelp } from '../../../../shared/cli/help.ts';
import { parseArguments } from '../../../../shared/cli/parse.ts';
import { suggestCommand } from '../../../../shared/cli/suggest.ts';
import { Exit, messageOf, UsageError } from '../../../../shared/errors/failure.ts';
import { API } from '../../operations/calls.ts';
import { resolveAmbiguousCreate } from '../command-line/short-create.ts';
import { expandShortForm } from '../command-line/short-forms.ts';
import { splitCommand } from '../command-line/split-command.ts';
import type { ClientCommand } from '../ssh/client-command.ts';
import { serveApi } from './api.ts';
import { backupsCommand } from './backups.ts';
import { serveFetch } from './fetch.ts';
import { formatServerHelp } from './help.ts';
import { keyCommands } from './keys.ts';
import { logsCommand } from './logs.ts';
import { servePush } from './push.ts';
import { repoCommands } from './repo.ts';
import { requestCommands } from './requests.ts';
import { roleCommands } from './roles.ts';
import { serveRsync } from './rsync.ts';

/** Runs the command that an SSH command line names, and returns its exit code. */
export async function dispatchCommand(clientCommand: ClientCommand, line: string): Promise<number> {
  const typed = splitCommand(line);
  const commands = [
    requestCommands(clientCommand),
    repoCommands(clientCommand),
    logsCommand(clientCommand),
    ...roleCommands(clientCommand),
    keyCommands(clientCommand),
    backupsCommand(clientCommand),
  ];
  const root: Group = { name: '', summary: '', commands };
  const expanded = expandShortForm(typed);
  const isCreate = expanded[0] === 'pr' && expanded[1] === 'create';
  const words = isCreate ? expanded : ((await resolveAmbiguousCreate(clientCommand, root, typed)) ?? expanded);

  // Programs send the first four of these. The other commands are typed by people.
  const [first, ...args] = words;
  if (first === 'git-upload-pack') return serveFetch(clientCommand, args);
  if (first === 'git-receive-pack') return servePush(clientCommand, args);
  if (first === 'rsync') return serveRsync(clientCommand, args);
  if (first === API.command) return serveApi(clientCommand, args).then(() => Exit.done);
  if (first !== 'help') return runUserCommand(clientCommand, root, words);
  const topic = args.length > 0 ? expandShortForm(args) : [];
  return runUserCommand(clientCommand, root, [...topic, '-h']);
}

/** Finds the command that the words name under `root`, and runs it or prints its help. */
async function runUserCommand(clientCommand: ClientCommand, root: Group, words: string[]): Promise<number> {
  const found = resolveCommand(root, words, '');
  const { node, args } = found;
  const title = found.fullName.trim();
  if (asksForHelp(args) || (isGroup(node) && args.length === 0)) {
    await clientCommand.client.out(formatServerHelp(node, title, clientCommand.server.address));
    return Exit.done;
  }
  if (isGroup(node)) {
    const [typed = ''] = args;
    const suggestions = await suggestCommand(node, typed);
    throw new UsageError(`'${`${title} ${typed}`.trim()}' is not a command`, ...suggestions, "see 'help'");
  }
  const values = await parseArguments(node, args).catch((error) => {
    const quotingHints = args.includes('--title')
      ? [`ssh drops one level of quotes, so write --title "'Two words'"`]
      : [];
    throw new UsageError(messageOf(error), ...quotingHints, `see '${title} -h'`).withCause(error);
  });
  return (await node.run(values)) ?? Exit.done;
}
