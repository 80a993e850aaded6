import { plainText } from '../terminal/text.ts';
import { type Command, type Completer, find, type Group, isGroup, type Option } from './command.ts';

/** The whole answer when the shell should offer file names itself. */
const FILES = ':files';

/** What Tab offers for the last of `words`: a line each, with a summary after a tab. */
export async function complete(program: Group, words: readonly string[]): Promise<string[]> {
  const current = words.at(-1) ?? '';
  const { node, rest } = find(program, words.slice(0, -1));
  const command = isGroup(node) ? node.fallback : node;
  const verbs =
    isGroup(node) && rest.length === 0 ? node.commands.map(({ name, summary }) => `${name}\t${summary}`) : [];
  const matching = (lines: readonly string[]): string[] => lines.filter((line) => line.startsWith(current));
  if (matching(verbs).length > 0 || !command) return matching(verbs);

  const pending = optionNamed(command, rest.at(-1));
  if (!pending?.value && current.startsWith('-')) return matching(optionLines(command));
  const completer = pending?.value ? (pending.choices ?? pending.complete) : operandCompleter(command, rest);
  if (completer === 'files') return [FILES];
  // A prompt is no place for an error message.
  const values = typeof completer === 'function' ? await completer(rest).catch(() => []) : (completer ?? []);
  return matching(values.map(plainText));
}

function optionNamed({ options = {} }: Command, word: string | undefined): Option | undefined {
  return Object.entries(options).find(([name, { short }]) => word === `--${name}` || word === `-${short}`)?.[1];
}

function optionLines({ options = {} }: Command): string[] {
  return Object.entries(options).flatMap(([name, { summary, negatable }]) =>
    [name, ...(negatable ? [`no-${name}`] : [])].map((spelling) => `--${spelling}\t${summary}`),
  );
}

function operandCompleter(command: Command, typed: readonly string[]): Completer | undefined {
  const given = typed.filter((word, index) => !word.startsWith('-') && !optionNamed(command, typed[index - 1])?.value);
  const operands = Object.values(command.operands ?? {});
  return (operands[given.length] ?? operands.find(({ many }) => many))?.complete;
}
