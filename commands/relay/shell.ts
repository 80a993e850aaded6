import { constants, homedir } from 'node:os';
import { command } from '../../shared/cli/command.ts';
import { handleSignals } from '../../shared/cli/main.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { fromCwd, withTilde } from '../../shared/files/paths.ts';
import { gitForUser } from '../../shared/git/run.ts';
import { runAttached } from '../../shared/process/run.ts';
import { executable } from '../../shared/process/self.ts';
import { formatTable, printError, printLines, printNotice } from '../../shared/terminal/output.ts';
import { plainText } from '../../shared/terminal/text.ts';
import { typedLines } from './shell/prompt.ts';
import { PROGRAMS, route, splitLine } from './shell/words.ts';

const BUILT_INS: Readonly<Record<string, string>> = {
  status: "this repository's hub; elsewhere, every hub",
  hubs: 'a line for each hub',
  adopt: 'scan for repositories, and pick those to back up',
  cd: 'go to a folder',
  git: "any other git command, such as 'git log'",
  help: 'this list',
  exit: 'leave; so does Ctrl-D',
};

export const shell = command({
  name: 'shell',
  summary: "a prompt for the suite's commands, with history and Tab completion",
  details: [
    "Type commands without 'git': 'hub ls', 'scan unsaved', 'push'. 'adopt' lets you pick repositories to back up.",
  ],
  async run() {
    // Ctrl-C is for the command that is running.
    handleSignals((signal) => (signal === 'SIGINT' ? undefined : process.exit(128 + constants.signals[signal])));
    if (process.stdin.isTTY) {
      await call(['hub', 'ls']);
      printNotice("type 'help' for the commands, 'adopt' to pick repositories to back up");
    }
    const prompt = (): string => `relay ${plainText(withTilde(process.cwd()))}> `;
    for await (const line of typedLines(prompt, Object.keys(BUILT_INS))) {
      if (/^\s*(exit|quit)\s*$/.test(line)) break;
      await perform(line).catch(printError);
    }
  },
});

async function perform(line: string): Promise<void> {
  const [verb, ...rest] = splitLine(line).map((word) => (/^~(\/|$)/.test(word) ? fromCwd(word) : word));
  if (verb === undefined) return;
  if (verb === 'help' && rest.length === 0) {
    const programs = PROGRAMS.map((name) => [
      `${name} ...`,
      `git ${name}; see '${name} -h'${name === 'relay' ? ". The word 'relay' can be left out" : ''}`,
    ]);
    return printLines(formatTable([...Object.entries(BUILT_INS), ...programs]));
  }
  if (verb === 'help') return call([...rest, '-h']);
  if (verb === 'cd') return changeFolder(rest[0] ?? homedir());
  if (verb === 'hubs') return call(['hub', 'ls', ...rest]);
  if (verb === 'adopt') return call(['scan', 'adopt', ...rest]);
  return call([verb, ...rest]);
}

async function call(words: readonly string[]): Promise<void> {
  // Commands that come from a pipe are ours to read, not the next command's.
  const options = process.stdin.isTTY ? {} : { input: '' };
  const { program, args } = route(words);
  const [node, script] = executable(program);
  if (words[0] === 'git' && !PROGRAMS.includes(words[1] ?? '')) await gitForUser(words.slice(1), options);
  else await runAttached(node, [script, ...args], options);
}

function changeFolder(folder: string): void {
  try {
    process.chdir(folder);
  } catch {
    throw new Failure(`cannot go to '${folder}'`);
  }
}
