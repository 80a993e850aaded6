import { afterEach, expect, test, vi } from 'vitest';
import { command } from '../../../../shared/cli/command.ts';
import { dispatch } from '../../../../shared/cli/dispatch.ts';
import { Exit, Failure, UsageError } from '../../../../shared/errors/failure.ts';

/** Declares a command that prints its name and operands. */
const echo = (name) =>
  command({
    name,
    summary: `run ${name}`,
    options: { json: { summary: 'print JSON' } },
    operands: { words: { many: true, summary: 'any words', complete: ['one', 'two'] } },
    run: async ({ words }) => {
      process.stdout.write([name, ...words].join(' '));
    },
  });

const throwing = (name, error) => command({ name, summary: 'fail', run: () => Promise.reject(error) });

const program = {
  name: 'demo',
  summary: 'try things out',
  commands: [
    echo('status'),
    { name: 'peer', summary: 'manage peers', commands: [echo('add'), echo('ls')] },
    { name: 'scan', summary: 'scan folders', commands: [echo('log')], fallback: echo('default') },
    command({ name: 'partly', summary: 'half succeed', run: async () => Exit.partly }),
    throwing('fail', new Failure('it broke', 'repair it')),
    throwing('misuse', new UsageError('wrong use', 'use it like this')),
  ],
};

async function runLine(line) {
  const output = { stdout: '', stderr: '' };
  vi.stubEnv('NO_COLOR', '1');
  for (const name of ['stdout', 'stderr']) {
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      output[name] += text;
      return true;
    });
  }
  const code = await dispatch(program, line.split(' ').filter(Boolean));
  return { code, ...output };
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

test.each([
  ['status', 'status'],
  ['peer add ls', 'add ls'],
  ['status help', 'status help'],
  ['status -- -h', 'status -h'],
  ['scan', 'default'],
  ['scan log a', 'log a'],
  ['scan logs', 'default logs'],
  ['scan --json log', 'default log'],
])("'%s' runs '%s'", async (line, stdout) => {
  expect(await runLine(line)).toEqual({ code: 0, stdout, stderr: '' });
});

test.each(['peer add -h', 'peer add --unknown --help', 'help peer add'])("'%s' prints help", async (line) => {
  const { code, stdout } = await runLine(line);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^usage: git demo peer add \[--json\] \[<words>\.\.\.\]\n\nRun add\.\n/);
});

test('a group without a subcommand prints its help as a usage error', async () => {
  const { code, stderr } = await runLine('peer');
  expect(code).toBe(2);
  expect(stderr).toMatch(/^usage: git demo peer <command>/);
});

test('--version prints the version', async () => {
  expect((await runLine('--version')).stdout).toMatch(/^git-relay \d+\.\d+\.\d+\n$/);
});

test.each([
  ['__complete peer a', 'add\trun add\n'],
  ['__complete status --j', '--json\tprint JSON\n'],
  ['__complete scan t', 'two\n'],
])("'%s' lists completions", async (line, stdout) => {
  expect((await runLine(line)).stdout).toBe(stdout);
});

test.each([
  ['stauts', 2, "error: 'stauts' is not a git demo command\nhint: did you mean 'status'?\nhint: see 'git demo -h'\n"],
  ['peer xy', 2, "error: 'xy' is not a git demo peer command\nhint: see 'git demo peer -h'\n"],
  ['--json status', 2, "error: '--json' is not a git demo command\nhint: see 'git demo -h'\n"],
  [
    'status --jsno',
    2,
    "error: unknown option '--jsno'\nhint: did you mean '--json'?\nhint: see 'git demo status -h'\n",
  ],
  ['misuse', 2, 'error: wrong use\nhint: use it like this\n'],
  ['fail', 1, 'error: it broke\nhint: repair it\n'],
  ['partly', 3, ''],
])("'%s' exits with %i", async (line, code, stderr) => {
  expect(await runLine(line)).toEqual({ code, stdout: '', stderr });
});
