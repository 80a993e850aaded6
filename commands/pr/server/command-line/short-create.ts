import { find, type Group, isGroup } from '../../../../shared/cli/command.ts';
import { parse } from '../../../../shared/cli/parse.ts';
import { Wire } from '../../../../shared/git/wire.ts';
import { isReserved } from '../repository-name.ts';
import { type ClientCommand, formatMessages } from '../ssh/client-command.ts';

/**
 * Reads `pr <name>` as `pr create <name>` if a repository has the name of a command that was added after it was made.
 * Gives nothing if the words, or the lack of input, mean the command.
 */
export async function createForRepositoryNamedLikeCommand(
  clientCommand: ClientCommand,
  top: Group,
  words: readonly string[],
): Promise<string[] | undefined> {
  const [first, name, ...rest] = words;
  if (first !== 'pr' || name === undefined || isReserved(name) || clientCommand.client.hasTerminal) return undefined;
  if (!clientCommand.server.repositories.has(name)) return undefined;
  const { node } = find(top, ['pr', 'create'], '');
  if (isGroup(node) || !(await parse(node, [name, ...rest]).catch(() => undefined))) return undefined;

  const note = `'${name}' is a repository too, so this reads patches for it; for the command, use 'ssh -n'`;
  await clientCommand.client.err(formatMessages('note', [note]));
  const wire = new Wire(clientCommand.upload.chunks);
  const hasInput = (await wire.peek(1)).length > 0;
  clientCommand.upload = { chunks: wire.rest() };
  return hasInput ? ['pr', 'create', name, ...rest] : undefined;
}
