import { UsageError } from '../errors/failure.ts';
import type { Command, Option } from './command.ts';

type Values = Record<string, unknown>;

export async function parse(command: Command, words: readonly string[]): Promise<Values> {
  const { options, rest } =
    command.wraps || words.length === 0 ? pickFlags(command, words) : await parseOptions(command, words);
  for (const [name, option] of Object.entries(command.options ?? {}))
    options[name] = check(name, option, options[name]);
  return { ...options, ...assignOperands(command, rest) };
}

/** Takes our own flags out of the words, and leaves the others untouched and in order for git. */
function pickFlags(command: Command, words: readonly string[]): { options: Values; rest: string[] } {
  const spellings = new Map<string, [string, boolean]>();
  for (const [name, { short, negatable }] of Object.entries(command.options ?? {})) {
    spellings.set(`--${name}`, [name, true]);
    if (short) spellings.set(`-${short}`, [name, true]);
    if (negatable) spellings.set(`--no-${name}`, [name, false]);
  }
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  const ours = words.slice(0, end).map((word) => spellings.get(word));
  return {
    options: Object.fromEntries(ours.filter((flag) => flag !== undefined)),
    rest: words.filter((_, i) => !ours[i]),
  };
}

async function parseOptions(command: Command, words: readonly string[]): Promise<{ options: Values; rest: string[] }> {
  const { default: yargs } = await import('yargs');
  const parser = yargs([...words])
    .parserConfiguration({
      'camel-case-expansion': false,
      'dot-notation': false,
      'greedy-arrays': false,
      'nargs-eats-options': true,
      'parse-numbers': false,
      'parse-positional-numbers': false,
    })
    .locale('en')
    .help(false)
    .version(false)
    .strictOptions()
    .exitProcess(false)
    .fail((message) => {
      const reworded = message
        .replace(
          /^Unknown arguments?: ([^,]*).*/s,
          (_, name: string) => `unknown option '${name.length > 1 ? '--' : '-'}${name}'`,
        )
        .replace(/^Not enough arguments following: (.*)/, "option '--$1' needs a value");
      throw new UsageError(reworded);
    });
  for (const [name, { value, short }] of Object.entries(command.options ?? {})) {
    parser.option(name, {
      type: value ? 'string' : 'boolean',
      requiresArg: Boolean(value),
      ...(short && { alias: short }),
    });
  }
  const { _: rest, ...options } = parser.parseSync();
  return { options, rest: rest.map(String) };
}

function check(name: string, option: Option, given: unknown): unknown {
  const all = [given ?? []].flat();
  if (option.value && all.some((item) => typeof item !== 'string'))
    throw new UsageError(`unknown option '--no-${name}'`);
  const wrong = all.find((item) => option.choices && !option.choices.includes(String(item)));
  if (wrong !== undefined)
    throw new UsageError(`option '--${name}' takes ${option.choices?.join(', ')}, not '${wrong}'`);
  return option.many ? all : all.at(-1);
}

function assignOperands(command: Command, words: readonly string[]): Values {
  const rest = [...words];
  const values: Values = {};
  for (const [name, { many, required, label }] of Object.entries(command.operands ?? {})) {
    if (required && rest.length === 0) throw new UsageError(`missing <${label ?? name}>`);
    values[name] = many ? rest.splice(0) : rest.shift();
  }
  if (rest.length > 0) throw new UsageError(`unexpected argument '${rest[0]}'`);
  return values;
}
