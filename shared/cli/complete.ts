import { plainText } from '../terminal/styled-text.ts';
import { type Command, type Completer, type Group, isGroup, type Option, resolveCommand } from './command.ts';

/** Tells the scripts in completions/ to let the shell complete file names. */
const COMPLETE_FILE_NAMES = ':files';

/**
 * Returns the Tab completions for the last of `words`, one on each line. A subcommand or an option is followed by a tab
 * and its summary.
 */
export async function listCompletions(program: Group, words: readonly string[]): Promise<string[]> {
  const prefix = words.at(-1) ?? '';
  const { node, args } = resolveCommand(program, words.slice(0, -1));
  if (!isGroup(node)) return completeArgument(node, args, prefix);

  const subcommands = node.commands.filter(({ name }) => args.length === 0 && name.startsWith(prefix));
  if (subcommands.length === 0 && node.fallback) return completeArgument(node.fallback, args, prefix);
  return subcommands.map(({ name, summary }) => `${name}\t${summary}`);
}

/**
 * Completes an option, an option's value or an operand. `typed` are the words between the command's name and `prefix`.
 */
async function completeArgument(command: Command, typed: readonly string[], prefix: string): Promise<string[]> {
  const option = findOptionWithValue(command, typed.at(-1));
  if (!option && prefix.startsWith('-')) return listOptions(command).filter((line) => line.startsWith(prefix));

  const completer = option ? (option.choices ?? option.complete) : nextOperandCompleter(command, typed);
  if (completer === undefined) return [];
  if (completer === 'files') return [COMPLETE_FILE_NAMES];
  // A failed look-up offers nothing, since an error message would garble the line that the user is typing.
  const values = typeof completer === 'function' ? await completer(typed).catch(() => []) : completer;
  return values.map(plainText).filter((value) => value.startsWith(prefix));
}

/** Returns the option that `word` names, if that option takes a value. */
function findOptionWithValue({ options = {} }: Command, word: string | undefined): Option | undefined {
  const match = Object.entries(options).find(([name, { short }]) => word === `--${name}` || word === `-${short}`);
  return match?.[1].value ? match[1] : undefined;
}

function listOptions({ options = {} }: Command): string[] {
  const lines: string[] = [];
  for (const [name, { summary, negatable }] of Object.entries(options)) {
    lines.push(`--${name}\t${summary}`);
    if (negatable) lines.push(`--no-${name}\t${summary}`);
  }
  return lines;
}

function nextOperandCompleter(command: Command, typed: readonly string[]): Completer | undefined {
  const isOperand = (word: string, index: number): boolean =>
    !word.startsWith('-') && !findOptionWithValue(command, typed[index - 1]);
  const operands = Object.values(command.operands ?? {});
  const nextOperand = operands[typed.filter(isOperand).length] ?? operands.find(({ many }) => many);
  return nextOperand?.complete;
}
