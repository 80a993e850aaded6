import { constants } from 'node:os';
import { version } from '../../package.json';
import { Exit, type ExitCode, hasCode, UsageError } from '../errors/failure.ts';
import { setWarningListener } from '../errors/warnings.ts';
import { killChildren } from '../process/child.ts';
import { printError, printHints, printNotice, printWarning } from '../terminal/output.ts';
import { find, type Group, isGroup } from './command.ts';
import { complete } from './complete.ts';
import { help } from './help.ts';
import { parse } from './parse.ts';

/** Runs an executable: the one place where errors become messages and exit codes. */
export async function main(program: Group): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error) => {
      // A reader that has gone away is no reason to stop half-way through a push.
      if (!hasCode(error, 'EPIPE', 'EIO')) process.exitCode = Exit.failed;
    });
  }
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => onSignal(signal));
  }
  process.on('exit', killChildren);
  setWarningListener(printWarning);
  const code = await dispatch(program, process.argv.slice(2));
  process.exitCode ||= code;
}

let onSignal = (signal: 'SIGINT' | 'SIGTERM' | 'SIGHUP'): void => process.exit(128 + constants.signals[signal]);

/** For a command that has its own way to stop. */
export function handleSignals(handler: typeof onSignal): void {
  onSignal = handler;
}

async function dispatch(program: Group, words: readonly string[]): Promise<ExitCode> {
  if (words[0] === '__complete')
    return print((await complete(program, words.slice(1))).map((line) => `${line}\n`).join(''));
  if (words[0] === '--version') return print(`git-relay ${version}\n`);
  const { node, title, rest } = find(program, words[0] === 'help' ? [...words.slice(1), '-h'] : words);
  const beforeDashes = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  if (beforeDashes.includes('-h') || beforeDashes.includes('--help')) return print(help(node, title));

  const command = isGroup(node) ? node.fallback : node;
  if (!command && rest.length === 0) {
    process.stderr.write(help(node, title));
    return Exit.usage;
  }
  try {
    if (!command) throw new UsageError(`'${rest[0]}' is not a ${title} command`);
    return (await command.run(await parse(command, rest))) ?? Exit.done;
  } catch (error) {
    printError(error);
    if (process.env.GITRELAY_DEBUG) printStacks(error);
    if (!(error instanceof UsageError)) return Exit.failed;
    if (error.hints.length === 0) printHints(`see '${title} -h'`);
    return Exit.usage;
  }
}

/** Prints the stack of an error, then those of its causes. */
function printStacks(error: unknown): void {
  for (let current = error; current instanceof Error; current = current.cause) {
    if (current !== error) printNotice('caused by:');
    for (const line of (current.stack ?? current.message).split('\n')) printNotice(line);
  }
}

function print(text: string): ExitCode {
  process.stdout.write(text);
  return Exit.done;
}
