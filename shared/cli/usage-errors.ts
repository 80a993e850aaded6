import { UsageError } from '../errors/failure.ts';
import type { Command } from './command.ts';
import { suggestOption } from './suggest.ts';

/** A mistake in the options, in yargs' own words. */
export class YargsError extends Error {}

const UNKNOWN_OPTION = /^Unknown arguments?: ([^,]*)/;
const MISSING_VALUE = /^Not enough arguments following: (.*)/;
/** Captures the option's name, and the first invalid value as JSON. */
const INVALID_CHOICE = /^Invalid values:\s+Argument: (.*?), Given: ("(?:[^"\\]|\\.)*"|false)/;

/** Returns the same error in the wording that git uses, with a suggestion for a mistyped option. */
export async function rewordYargsError({ message }: YargsError, command: Command): Promise<UsageError> {
  const [, unknownName] = UNKNOWN_OPTION.exec(message) ?? [];
  if (unknownName !== undefined) return unknownOptionError(command, unknownName);

  const [, nameWithoutValue] = MISSING_VALUE.exec(message) ?? [];
  if (nameWithoutValue !== undefined) return new UsageError(`option '${withDashes(nameWithoutValue)}' needs a value`);

  const [, name, valueJson] = INVALID_CHOICE.exec(message) ?? [];
  if (name !== undefined && valueJson !== undefined) return invalidChoiceError(command, name, JSON.parse(valueJson));

  return new UsageError(message);
}

/** Returns the error for too few or too many operands. It names the first one that is missing or unexpected. */
export function operandCountError(command: Command, given: readonly string[]): UsageError {
  const names = Object.entries(command.operands ?? {}).map(([name, { label }]) => label ?? name);
  if (given.length < names.length) return new UsageError(`missing <${names[given.length]}>`);
  return new UsageError(`unexpected argument '${given[names.length]}'`);
}

async function unknownOptionError(command: Command, name: string): Promise<UsageError> {
  const hints = name.length > 1 ? await suggestOption(command, name) : [];
  return new UsageError(`unknown option '${withDashes(name)}'`, ...hints);
}

/** Returns the error for a value that is not among an option's choices. The value is false for `--no-<name>`. */
function invalidChoiceError(command: Command, name: string, value: string | false): UsageError {
  if (value === false) return new UsageError(`unknown option '--no-${name}'`);
  const choices = command.options?.[name]?.choices ?? [];
  return new UsageError(`option '--${name}' takes ${choices.join(', ')}, not '${value}'`);
}

function withDashes(name: string): string {
  return name.length > 1 ? `--${name}` : `-${name}`;
}
