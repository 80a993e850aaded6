import { deepStrictEqual, match, ok } from 'node:assert';
import fc from 'fast-check';
import { parseRsyncArguments } from '../../../commands/pr/server/command-line/rsync-arguments.ts';
import { expandShortForm } from '../../../commands/pr/server/command-line/short-forms.ts';
import { splitCommand } from '../../../commands/pr/server/command-line/split-command.ts';
import { keyCommands } from '../../../commands/pr/server/commands/keys.ts';
import { repoCommands } from '../../../commands/pr/server/commands/repo.ts';
import { requestCommands } from '../../../commands/pr/server/commands/requests.ts';
import { isGroup, resolveCommand } from '../../../shared/cli/command.ts';
import { parseArguments } from '../../../shared/cli/parse.ts';
import { splitShellWords } from '../../../shared/text/shell-words.ts';

/** The server refuses a longer line. */
const maxBytes = 16_000;
const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** The commands are declared and never run, so they need no server. */
const client = { context: { actor: {} }, server: {}, client: {} };
const root = { name: '', commands: [requestCommands(client), repoCommands(client), keyCommands(client)] };

const COMMANDS = [
  `pr create noice --title="Two \\"words\\"" --json`,
  "pr edit noice/7 don't stop --description",
  'txt pr-1 looks fine --edit 5c1f0e7a --json',
  'pr 1 --review --accept',
  'pr ssh://host/noice/7-3fa9c1 --squash-n-merge',
  'pr check 1 --name tests --pass --rev 2 --url https://ci.example.org/1',
  'pr ls --json -- noice',
  'repo create ann/notes --private',
  'key add --to ann',
];

export const commandLineTargets = [
  {
    name: 'SSH words',
    samples: [...COMMANDS, "git-upload-pack '/noice.git'"],
    generated: fc.array(fc.string({ unit: 'grapheme' })).map((words) => words.map(quote).join(' ')),
    maxBytes,
    parse: (input) => splitCommand(String(input)),
    check: (words) => deepStrictEqual(splitShellWords(words.map(quote).join(' ')), words),
  },
  {
    name: 'SSH commands',
    samples: COMMANDS,
    tokens: [' --', ' -', ' --no-', ' --json', ' --title', ' --_', ' --__proto__', ' --toString', ' --$0', ' txt'],
    maxBytes,
    share: 0.5,
    parse(input) {
      const { node, args } = resolveCommand(root, expandShortForm(splitCommand(String(input))), '');
      return isGroup(node) ? undefined : parseArguments(node, args);
    },
    check(values) {
      for (const value of Object.values(values).flat()) match(typeof value, /string|boolean|undefined/);
    },
  },
  {
    name: 'rsync words',
    samples: [
      '--server --sender -vlogDtprze.iLsfxCIvu . /noice/1.md',
      '--server -nce.LsfxCIvu --log-format=%i --compress-level=9 --timeout=5 --partial . /noice/',
      '--server --sender -g -l --dirs --checksum-choice=md5 -B700 . /noice/1.md',
    ],
    tokens: [' --delete', ' --log-file=x', ' -s', ' -R', ' -L', ' --temp-dir=/', ' . ', ' --sender'],
    maxBytes,
    parse: (input) => parseRsyncArguments(splitCommand(String(input))),
    check(transfer) {
      const { isDownload, flags, path } = transfer;
      for (const flag of flags) ok(!/^-\w*[sRLKkAXbT]|^--(delete|remove|log-file|temp|files)|[/\s]/.test(flag), flag);
      deepStrictEqual(
        parseRsyncArguments(['--server', ...(isDownload ? ['--sender'] : []), ...flags, '.', path]),
        transfer,
      );
    },
  },
];
