import type { Argv, Options as YargsOption } from 'yargs';
import { UsageError } from '../errors/failure.ts';
import type { Command, Option } from './command.ts';
import { operandCountError, rewordYargsError, YargsError } from './usage-errors.ts';
import { createYargs } from './yargs.ts';

/** A command line, split into the options that were given and the operands. */
interface SplitArguments {
  readonly options: Readonly<Record<string, unknown>>;
  readonly operands: readonly string[];
}

/** The message that yargs is told to report for too few or too many operands. */
const WRONG_OPERAND_COUNT = 'wrong number of operands';

/** An option that every yargs parser has. It prints completions and turns off all validation. */
const YARGS_COMPLETION_OPTION = 'get-yargs-completions';

/**
 * Parses the words after a command's name into the values that its `run` takes, with a key for each declared option and
 * operand. Throws a `UsageError` if they do not match the declaration. It keeps no state and prints nothing, since the
 * patch server calls it for every client.
 */
export async function parseArguments(command: Command, words: readonly string[]): Promise<Record<string, unknown>> {
  const { options, operands } = await splitArguments(command, words);
  const values: Record<string, unknown> = {};
  for (const [name, { many }] of Object.entries(command.options ?? {})) {
    const given = toList(options[name]);
    values[name] = many ? given : given.at(-1);
  }
  // yargs' own named positionals cannot do this: they skip the words after `--`, and `--<name>` sets them too.
  for (const [index, [name, { many }]] of Object.entries(command.operands ?? {}).entries()) {
    values[name] = many ? operands.slice(index) : operands[index];
  }
  return values;
}

async function splitArguments(command: Command, words: readonly string[]): Promise<SplitArguments> {
  if (command.wraps) return extractOwnFlags(command, words);
  if (words.length === 0 && operandLimits(command).min === 0) return { options: {}, operands: [] };
  return parseWithYargs(command, words);
}

/** Has yargs split the words, and check the option names, the choices and the number of operands. */
async function parseWithYargs(command: Command, words: readonly string[]): Promise<SplitArguments> {
  let hasWrongOperandCount = false;
  const parser = await createYargs((message) => {
    // yargs counts the operands first. That error waits, since a wrong count is often caused by a mistyped option.
    if (message !== WRONG_OPERAND_COUNT) throw new YargsError(message);
    hasWrongOperandCount = true;
  });
  for (const [name, option] of Object.entries(command.options ?? {})) parser.option(name, toYargsOption(option));
  const { min, max } = operandLimits(command);
  parser.strictOptions().demandCommand(min, max, WRONG_OPERAND_COUNT, WRONG_OPERAND_COUNT);

  try {
    refuseCompletionOption(parser, words);
    const options = parser.parseSync([...words]);
    const operands = options._.map(String);
    refuseNegatedValues(command, options);
    if (hasWrongOperandCount) throw operandCountError(command, operands);
    return { options, operands };
  } catch (error) {
    throw error instanceof YargsError ? await rewordYargsError(error, command) : error;
  }
}

function toYargsOption({ value, short, choices }: Option): YargsOption {
  const takesValue = value !== undefined;
  return { type: takesValue ? 'string' : 'boolean', requiresArg: takesValue, alias: short, choices };
}

function operandLimits(command: Command): { min: number; max: number } {
  const operands = Object.values(command.operands ?? {});
  return {
    min: operands.filter(({ required }) => required).length,
    max: operands.some(({ many }) => many) ? Number.POSITIVE_INFINITY : operands.length,
  };
}

/** Throws if the words use yargs' built-in completion option, which cannot be switched off. */
function refuseCompletionOption(parser: Argv, words: readonly string[]): void {
  // With `true` in place of a context, yargs only splits the words. Its type declarations omit this form.
  const options = parser.parseSync([...words], true as never);
  if (YARGS_COMPLETION_OPTION in options) throw new UsageError(`unknown option '--${YARGS_COMPLETION_OPTION}'`);
}

/** Throws for `--no-<name>` if that option takes a value. yargs accepts it for every option, as the value false. */
function refuseNegatedValues(command: Command, options: SplitArguments['options']): void {
  for (const [name, { value }] of Object.entries(command.options ?? {})) {
    if (value && toList(options[name]).includes(false)) throw new UsageError(`unknown option '--no-${name}'`);
  }
}

/**
 * Takes the flags of a command that wraps git out of the words. All other words, including `--`, become operands in
 * their original order. yargs cannot do this, since it drops `--` and takes the `true` in `--json true` for a value.
 */
function extractOwnFlags(command: Command, words: readonly string[]): SplitArguments {
  const flags = new Map<string, { name: string; value: boolean }>();
  for (const [name, { short, negatable }] of Object.entries(command.options ?? {})) {
    flags.set(`--${name}`, { name, value: true });
    if (short) flags.set(`-${short}`, { name, value: true });
    if (negatable) flags.set(`--no-${name}`, { name, value: false });
  }
  const options: Record<string, boolean> = {};
  const operands: string[] = [];
  let isAfterSeparator = false;
  for (const word of words) {
    isAfterSeparator ||= word === '--';
    const flag = isAfterSeparator ? undefined : flags.get(word);
    if (flag) options[flag.name] = flag.value;
    else operands.push(word);
  }
  return { options, operands };
}

/** Returns all values of an option, which yargs gives as a list only if the option was repeated. */
function toList(parsed: unknown): unknown[] {
  return parsed === undefined ? [] : [parsed].flat();
}
