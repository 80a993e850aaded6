import { readdirSync } from 'node:fs';
import { type CompleterResult, createInterface } from 'node:readline';
import { fromCwd, statePath } from '../../../shared/files/paths.ts';
import { readIfPresent, replaceFile } from '../../../shared/files/read-write.ts';
import { run } from '../../../shared/process/run.ts';
import { executable } from '../../../shared/process/self.ts';
import { redactPasswords } from '../../../shared/text/redact.ts';
import { PROGRAMS, route, splitLine } from './words.ts';

const HISTORY_LINES = 1000;

/** The lines that the user types, until they end the input. Between lines the terminal is free for a command. */
export async function* typedLines(prompt: () => string, builtIns: readonly string[]): AsyncGenerator<string> {
  if (!process.stdin.isTTY) return yield* createInterface({ input: process.stdin });
  for (;;) {
    const line = await ask(prompt(), builtIns);
    if (line === undefined) return;
    const history = readHistory();
    if (line.trim() !== '' && line !== history.at(-1)) {
      await replaceFile(
        statePath('shell-history'),
        `${[...history, redactPasswords(line)].slice(-HISTORY_LINES).join('\n')}\n`,
      );
    }
    yield line;
  }
}

function readHistory(): string[] {
  return readIfPresent(statePath('shell-history'))?.split('\n').filter(Boolean) ?? [];
}

function ask(prompt: string, builtIns: readonly string[]): Promise<string | undefined> {
  const reader = createInterface({
    input: process.stdin,
    output: process.stderr,
    history: readHistory().reverse(),
    historySize: HISTORY_LINES,
    completer: (line: string, answer: (error: null, result: CompleterResult) => void) =>
      void offersFor(line, builtIns)
        .catch((): CompleterResult => [[], ''])
        .then((result) => answer(null, result)),
  });
  return new Promise((resolve) => {
    let answer: string | undefined;
    const finish = (line: string): void => {
      answer = line;
      reader.close();
    };
    reader.on('SIGINT', () => {
      process.stderr.write('^C\n');
      finish('');
    });
    reader.on('close', () => {
      if (answer === undefined) process.stderr.write('\n');
      resolve(answer);
    });
    reader.question(prompt, finish);
  });
}

async function offersFor(line: string, builtIns: readonly string[]): Promise<CompleterResult> {
  const raw = /(?:\\.|\S)*$/.exec(line)?.[0] ?? '';
  const [before, [current = '']] = [splitLine(line.slice(0, line.length - raw.length)), splitLine(raw)];
  const { program, args } = route([...before, current]);
  const isFirst = before.length === (before[0] === 'git' ? 1 : 0);
  const [node, script] = executable(isFirst ? 'git-relay' : program);
  const lines = ['cd', 'adopt'].includes(before[0] ?? '')
    ? [':files']
    : (await run(node, [script, '__complete', ...(isFirst ? [current] : args)])).stdout.split('\n');
  const words =
    lines[0] === ':files'
      ? foldersFor(current)
      : [...(isFirst ? [...builtIns, ...PROGRAMS] : []), ...lines.map((offer) => offer.split('\t')[0] ?? '')];
  const offers = [...new Set(words)]
    .filter((word) => word !== '' && word.startsWith(current))
    .map((word) => word.replace(/[\s'"\\]/g, '\\$&'));
  return [offers.length === 1 && !offers[0]?.endsWith('/') ? [`${offers[0]} `] : offers.sort(), raw];
}

function foldersFor(typed: string): string[] {
  const folder = typed.slice(0, typed.lastIndexOf('/') + 1);
  return readdirSync(fromCwd(folder || '.'), { withFileTypes: true }).map(
    (entry) => `${folder}${entry.name}${entry.isDirectory() ? '/' : ''}`,
  );
}
