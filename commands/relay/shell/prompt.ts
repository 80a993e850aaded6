import { type CompleterResult, createInterface } from 'node:readline';
import { statePath } from '../../../shared/files/paths.ts';
import { readIfPresent, replaceFile } from '../../../shared/files/read-write.ts';
import { redactPasswords } from '../../../shared/text/redact.ts';
import { completeLine } from './completion.ts';

const MAX_HISTORY_LINES = 1000;

/** Yields the lines that the user types, until the input ends. Between lines the terminal is free for a command. */
export async function* readCommandLines(
  formatPrompt: () => string,
  builtIns: readonly string[],
): AsyncGenerator<string> {
  if (!process.stdin.isTTY) {
    yield* createInterface({ input: process.stdin });
    return;
  }
  while (true) {
    const line = await promptForLine(formatPrompt(), builtIns);
    if (line === undefined) return;
    await addToHistory(line);
    yield line;
  }
}

/** Reads one line from the terminal. Ctrl-C gives an empty line, and Ctrl-D gives undefined. */
function promptForLine(prompt: string, builtIns: readonly string[]): Promise<string | undefined> {
  const reader = createInterface({
    input: process.stdin,
    output: process.stderr,
    history: readHistory().reverse(),
    historySize: MAX_HISTORY_LINES,
    completer: (line: string, callback: (error: null, result: CompleterResult) => void) => {
      void completeLine(line, builtIns).then((result) => callback(null, result));
    },
  });
  return new Promise((resolve) => {
    let enteredLine: string | undefined;
    const acceptLine = (line: string): void => {
      enteredLine = line;
      reader.close();
    };
    reader.on('SIGINT', () => {
      process.stderr.write('^C\n');
      acceptLine('');
    });
    reader.on('close', () => {
      if (enteredLine === undefined) process.stderr.write('\n');
      resolve(enteredLine);
    });
    reader.question(prompt, acceptLine);
  });
}

/** Returns the stored lines, oldest first. */
function readHistory(): string[] {
  const text = readIfPresent(historyPath()) ?? '';
  return text.split('\n').filter((line) => line !== '');
}

/** Stores a line without any password in it, unless it is blank or repeats the last one. */
async function addToHistory(line: string): Promise<void> {
  const history = readHistory();
  if (line.trim() === '' || line === history.at(-1)) return;
  const lines = [...history, redactPasswords(line)].slice(-MAX_HISTORY_LINES);
  await replaceFile(historyPath(), `${lines.join('\n')}\n`);
}

function historyPath(): string {
  return statePath('shell-history');
}
