import { version } from '../../package.json';
import { Exit, type ExitCode, UsageError } from '../errors/failure.ts';
import { printError, printHints, printNotice } from '../terminal/output.ts';
import { type Command, type Group, isGroup, type ResolvedCommand, resolveCommand } from './command.ts';
import { listCompletions } from './complete.ts';
import { asksForHelp, formatHelp } from './help.ts';
import { parseArguments } from './parse.ts';
import { suggestCommand } from './suggest.ts';

/** Runs one command line and returns its exit status. This is the one place where an error becomes a message. */
export async function dispatch(program: Group, words: readonly string[]): Promise<ExitCode> {
  const [firstWord, ...otherWords] = words;
  if (firstWord === '--version') return printText(`git-relay ${version}\n`);
  if (firstWord === '__complete') {
    const completions = await listCompletions(program, otherWords);
    return printText(completions.map((line) => `${line}\n`).join(''));
  }

  const resolved = resolveCommand(program, firstWord === 'help' ? [...otherWords, '-h'] : words);
  const { node, fullName, args } = resolved;
  if (asksForHelp(args)) return printText(formatHelp(node, fullName));
  if (isGroup(node) && !node.fallback && args.length === 0) {
    process.stderr.write(formatHelp(node, fullName));
    return Exit.usage;
  }

  let hasStarted = false;
  try {
    const command = await requireCommand(resolved);
    const values = await parseArguments(command, args);
    hasStarted = true;
    return (await command.run(values)) ?? Exit.done;
  } catch (error) {
    printError(error);
    if (process.env.GITRELAY_DEBUG) printStacks(error);
    if (!(error instanceof UsageError)) return Exit.failed;
    // A hint from the command itself says more than its help would.
    if (!hasStarted || error.hints.length === 0) printHints(`see '${fullName} -h'`);
    return Exit.usage;
  }
}

/** Returns the command to run. Throws if the words name a group that has no such subcommand and no fallback. */
async function requireCommand({ node, fullName, args }: ResolvedCommand): Promise<Command> {
  if (!isGroup(node)) return node;
  if (node.fallback) return node.fallback;
  const [typed = ''] = args;
  throw new UsageError(`'${typed}' is not a ${fullName} command`, ...(await suggestCommand(node, typed)));
}

/** Prints the stack of an error, then those of its causes. */
function printStacks(error: unknown): void {
  for (let current = error; current instanceof Error; current = current.cause) {
    if (current !== error) printNotice('caused by:');
    for (const line of (current.stack ?? current.message).split('\n')) printNotice(line);
  }
}

function printText(text: string): ExitCode {
  process.stdout.write(text);
  return Exit.done;
}
