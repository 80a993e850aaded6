import { afterEach, describe, expect, test, vi } from 'vitest';
import { command } from '../../../../shared/cli/command.ts';
import { parseArguments } from '../../../../shared/cli/parse.ts';
import { UsageError } from '../../../../shared/errors/failure.ts';

const run = async () => undefined;

const add = command({
  name: 'add',
  summary: 'add a peer',
  options: {
    json: { summary: 'a flag' },
    'dry-run': { short: 'n', summary: 'a flag with a short form' },
    wait: { negatable: true, summary: 'a negatable flag' },
    message: { short: 'm', value: 'text', summary: 'an option with a value' },
    host: { value: 'host', many: true, summary: 'a repeatable option' },
    direction: { value: 'way', choices: ['fetch', 'push'], summary: 'an option with choices' },
  },
  operands: { alias: { required: true, summary: 'required' }, url: { summary: 'optional' } },
  run,
});

const copy = command({
  name: 'copy',
  summary: 'copy files',
  operands: {
    target: { required: true, summary: 'required' },
    files: { label: 'file', required: true, many: true, summary: 'at least one' },
  },
  run,
});

const push = command({
  name: 'push',
  summary: 'wrap git push',
  wraps: 'git push',
  options: { json: { summary: 'a flag' }, wait: { negatable: true, summary: 'a flag' } },
  operands: { words: { many: true, summary: 'passed to git' } },
  run,
});

async function usageErrorOf(declaration, words) {
  const error = await parseArguments(declaration, words).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  return error;
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

describe('operands', () => {
  test('the result has a key for each declared option and operand, and no other', async () => {
    expect(await parseArguments(add, ['-n', 'nas'])).toStrictEqual({
      json: undefined,
      'dry-run': true,
      wait: undefined,
      message: undefined,
      host: [],
      direction: undefined,
      alias: 'nas',
      url: undefined,
    });
  });

  test.each(['1.10', '007', '0x10', '1e3', '-1', '-', '', 'help', 'true', '"quoted"', 'a=b'])(
    '%j stays as it was typed',
    async (word) => {
      expect(await parseArguments(add, [word, word])).toMatchObject({ alias: word, url: word });
    },
  );

  test('every word after -- is an operand', async () => {
    expect(await parseArguments(copy, ['a', '--', '--json', '--', '-x'])).toEqual({
      target: 'a',
      files: ['--json', '--', '-x'],
    });
  });

  test('options may come between the operands', async () => {
    const values = await parseArguments(add, ['nas', '--host', 'a', '/srv', '--json']);
    expect(values).toMatchObject({ alias: 'nas', url: '/srv', host: ['a'], json: true });
  });
});

describe('options', () => {
  test.each(['-x', '--json', '--', '', '1.10', '--get-yargs-completions'])('a value may be %j', async (value) => {
    expect(await parseArguments(add, ['--message', value, 'nas'])).toMatchObject({ message: value, alias: 'nas' });
    expect(await parseArguments(add, ['-m', value, 'nas'])).toMatchObject({ message: value, alias: 'nas' });
    expect(await parseArguments(add, [`--message=${value}`, 'nas'])).toMatchObject({ message: value, alias: 'nas' });
  });

  test('a repeatable option collects its values, and any other keeps the last', async () => {
    const words = ['nas', '--host', 'a', '--host=b', '-m', 'first', '-m', 'last', '--wait', '--no-wait'];
    expect(await parseArguments(add, words)).toMatchObject({ host: ['a', 'b'], message: 'last', wait: false });
  });

  test('parses that overlap do not affect each other', async () => {
    const [withJson, withoutJson, refused] = await Promise.all([
      parseArguments(add, ['a', '--json']),
      parseArguments(add, ['b']),
      usageErrorOf(copy, ['a', 'b', '--json']),
    ]);
    expect(withJson.json).toBe(true);
    expect(withoutJson.json).toBeUndefined();
    expect(refused.message).toBe("unknown option '--json'");
  });
});

describe('usage errors', () => {
  test.each([
    [add, [], 'missing <alias>'],
    [copy, ['a'], 'missing <file>'],
    [add, ['a', 'b', '--', 'c'], "unexpected argument 'c'"],
    [add, ['a', '-x'], "unknown option '-x'"],
    [add, ['--frobnicate', 'a'], "unknown option '--frobnicate'"],
    [add, ['--alias', 'a'], "unknown option '--alias'"],
    [add, ['a', '--dryRun'], "unknown option '--dryRun'"],
    [add, ['a', '--version'], "unknown option '--version'"],
    [add, ['a', '--toString'], "unknown option '--toString'"],
    [add, ['--no-message'], "unknown option '--no-message'"],
    [add, ['a', '--no-direction'], "unknown option '--no-direction'"],
    [add, ['a', '--message'], "option '--message' needs a value"],
    [add, ['a', '-m'], "option '-m' needs a value"],
    [add, ['a', '--direction', '"up", down'], `option '--direction' takes fetch, push, not '"up", down'`],
    [add, ['a', '--direction=up', '--direction=push'], "option '--direction' takes fetch, push, not 'up'"],
  ])('$2', async (declaration, words, message) => {
    vi.stubEnv('LC_ALL', 'de_DE.UTF-8');
    expect((await usageErrorOf(declaration, words)).message).toBe(message);
  });

  test('a mistyped option gets a suggestion, and an unrelated one does not', async () => {
    expect((await usageErrorOf(add, ['a', '--jsno'])).hints).toEqual(["did you mean '--json'?"]);
    expect((await usageErrorOf(add, ['a', '--dryrun'])).hints).toEqual(["did you mean '--dry-run'?"]);
    expect((await usageErrorOf(add, ['a', '--lost'])).hints).toEqual([]);
  });

  test("yargs' own completion option is refused, and prints nothing", async () => {
    const log = vi.spyOn(console, 'log');
    const error = await usageErrorOf(add, ['a', '--direction', 'up', '--get-yargs-completions']);
    expect(error.message).toBe("unknown option '--get-yargs-completions'");
    expect(log).not.toHaveBeenCalled();
  });
});

describe('a command that wraps git', () => {
  test('keeps its own flags, and passes on every other word in order', async () => {
    expect(
      await parseArguments(push, ['-fu', '--json', 'true', '-o', 'a=1', '--no-wait', '--no-verify', '1.10']),
    ).toEqual({
      json: true,
      wait: false,
      words: ['-fu', 'true', '-o', 'a=1', '--no-verify', '1.10'],
    });
  });

  test('passes on -- and all that follows it', async () => {
    expect(await parseArguments(push, ['main', '--', '--json'])).toEqual({ words: ['main', '--', '--json'] });
  });
});
