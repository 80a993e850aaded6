import { constants, homedir } from 'node:os';
import { command } from '../../shared/cli/command.ts';
import { setSignalHandler } from '../../shared/cli/main.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../shared/files/paths.ts';
import { gitForUser } from '../../shared/git/exec/run.ts';
import { executableCommand } from '../../shared/process/installed-files.ts';
import { runAttached } from '../../shared/process/run.ts';
import { printError, printLines, printNotice } from '../../shared/terminal/output.ts';
import { plainText } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { chooseProgram, PROGRAM_NAMES, splitCommandLine } from './shell/command-line.ts';
import { readCommandLines } from './shell/prompt.ts';

/** The shell's own commands, each with its line in `help`. */
const BUILT_INS: Readonly<Record<string, string>> = {
  status: "show this repository's hub; elsewhere, every hub",
  hubs: 'list the hubs',
  adopt: 'scan for repositories, and pick those to back up',
  cd: 'change the current folder',
  git: "run any other git command, such as 'git log'",
  help: 'show this list',
  exit: 'leave the shell; so does Ctrl-D',
};

/** `git relay shell`: reads commands from a prompt or a pipe, and runs each in a child process. */
export const shell = command({
  name: 'shell',
  summary: "a prompt for the suite's commands, with history and Tab completion",
  details: [
    "Type commands without 'git': 'hub ls', 'scan unsaved', 'push'. 'adopt' lets you pick repositories to back up.",
  ],
  async run() {
    setSignalHandler((signal) => {
      // Ctrl-C ends only the command that is running.
      if (signal !== 'SIGINT') process.exit(128 + constants.signals[signal]);
    });
    if (process.stdin.isTTY) {
      await runCommand(['hub', 'ls']);
      printNotice("type 'help' for the commands, 'adopt' to pick repositories to back up");
    }
    const formatPrompt = (): string => `relay ${plainText(abbreviateHome(process.cwd()))}> `;
    for await (const line of readCommandLines(formatPrompt, Object.keys(BUILT_INS))) {
      if (/^\s*(exit|quit)\s*$/.test(line)) break;
      await runLine(line).catch(printError);
    }
  },
});

async function runLine(line: string): Promise<void> {
  const [verb, ...args] = splitCommandLine(line).map(expandTilde);
  switch (verb) {
    case undefined:
      return;
    case 'help':
      return args.length === 0 ? printShellHelp() : runCommand([...args, '-h']);
    case 'cd':
      return changeFolder(args[0] ?? homedir());
    case 'hubs':
      return runCommand(['hub', 'ls', ...args]);
    case 'adopt':
      return runCommand(['scan', 'adopt', ...args]);
    default:
      return runCommand([verb, ...args]);
  }
}

function expandTilde(word: string): string {
  return word === '~' || word.startsWith('~/') ? resolveFromCwd(word) : word;
}

function printShellHelp(): void {
  const programRows = PROGRAM_NAMES.map((name) => {
    const note = name === 'relay' ? ". The word 'relay' can be left out" : '';
    return [`${name} ...`, `git ${name}; see '${name} -h'${note}`];
  });
  printLines(formatTable([...Object.entries(BUILT_INS), ...programRows]));
}

/** Runs one of our programs, or git itself for `git <anything else>`. */
async function runCommand(words: readonly string[]): Promise<void> {
  // If the shell reads from a pipe, the command gets an empty input, so that it cannot consume the following lines.
  const options = process.stdin.isTTY ? {} : { input: '' };
  const isPlainGit = words[0] === 'git' && !PROGRAM_NAMES.includes(words[1] ?? '');
  if (isPlainGit) {
    await gitForUser(words.slice(1), options);
    return;
  }
  const { program, args } = chooseProgram(words);
  const [node, script] = executableCommand(program);
  await runAttached(node, [script, ...args], options);
}

function changeFolder(folder: string): void {
  try {
    process.chdir(folder);
  } catch (error) {
    throw new Failure(`cannot change to '${folder}'`).withCause(error);
  }
}
