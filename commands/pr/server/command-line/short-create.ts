import { type Group, isGroup, resolveCommand } from '../../../../shared/cli/command.ts';
import { parseArguments } from '../../../../shared/cli/parse.ts';
import { ByteReader } from '../../../../shared/git/protocol/byte-reader.ts';
import { actorMaySee } from '../../operations/permissions.ts';
import { isReservedName } from '../repository-name.ts';
import { type ClientCommand, formatMessages } from '../ssh/client-command.ts';

/**
 * Decides what `pr <name>` means if `<name>` is both a repository and a command that was added later. Returns the words
 * of `pr create <name>` if the arguments fit that command and stdin has input. Otherwise returns undefined.
 */
export async function resolveAmbiguousCreate(
  clientCommand: ClientCommand,
  root: Group,
  words: readonly string[],
): Promise<string[] | undefined> {
  const [first, name, ...rest] = words;
  if (first !== 'pr' || name === undefined || isReservedName(name) || clientCommand.client.hasTerminal)
    return undefined;
  const listed = clientCommand.server.repositories.list().find((repository) => repository.name === name);
  if (!listed || !actorMaySee(clientCommand.context.actor, listed)) return undefined;
  const { node } = resolveCommand(root, ['pr', 'create'], '');
  if (isGroup(node) || !(await parseArguments(node, [name, ...rest]).catch(() => undefined))) return undefined;

  const note = `'${name}' is a repository too, so this reads patches for it; for the command, use 'ssh -n'`;
  await clientCommand.client.err(formatMessages('note', [note]));
  const reader = new ByteReader(clientCommand.upload.chunks);
  const hasInput = (await reader.peek(1)).length > 0;
  clientCommand.upload = { chunks: reader.rest() };
  return hasInput ? ['pr', 'create', name, ...rest] : undefined;
}
