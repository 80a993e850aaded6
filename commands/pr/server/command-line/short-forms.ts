import { UsageError } from '../../../../shared/errors/failure.ts';
import { parseRequestName } from '../../../../shared/requests/request-name.ts';
import { COMMAND_SUMMARIES } from '../../options.ts';
import { separateText } from './free-text.ts';

/** The subcommands that `pr <request> <flag>` stands for. */
const SUBCOMMAND_BY_FLAG = new Map([
  ['--review', ['review']],
  ['--accept', ['accept']],
  ['--close', ['close']],
  ['--reopen', ['reopen']],
  ['--squash-n-merge', ['merge', '--squash']],
]);

/**
 * Expands a short form such as `pr noice` or `txt 1` into the full command, so that each command is declared once.
 * Other commands are returned unchanged.
 */
export function expandShortForm(words: readonly string[]): string[] {
  const [first, second, ...rest] = words;
  if (first === undefined) return ['help'];
  if (first === 'txt' || first === 'comment') return expandShortForm(['pr', 'comment', ...words.slice(1)]);
  if (first === 'print') return ['pr', ...words];
  if (first === 'git' && second !== undefined) return [`git-${second}`, ...rest];
  if (first !== 'pr' || second === undefined || second.startsWith('-')) return [...words];

  if (second === 'help') return ['help', 'pr', ...rest];
  if (second === 'summary' || second === 'view') return ['pr', 'show', ...rest];
  if (second === 'list') return ['pr', 'ls', ...rest];
  if (second === 'edit' || second === 'comment') return ['pr', second, ...separateText(second, rest)];
  if (Object.hasOwn(COMMAND_SUMMARIES, second)) return [...words];
  return parseRequestName(second) ? expandRequestForm(second, rest) : expandRepositoryForm(second, rest);
}

/** Expands `pr <repository>`. If an operand follows, the word is more likely a misspelt subcommand. */
function expandRepositoryForm(repository: string, args: readonly string[]): string[] {
  if (args[0] !== undefined && !args[0].startsWith('-'))
    throw new UsageError(`'pr ${repository}' is not a command`, "see 'help'");
  return ['pr', 'create', repository, ...args];
}

/** Expands `pr <request>`. `--review` has priority, since `pr review` takes `--accept` and `--close` as options. */
function expandRequestForm(request: string, args: readonly string[]): string[] {
  const flag = args.includes('--review') ? '--review' : args.find((word) => SUBCOMMAND_BY_FLAG.has(word));
  const subcommand = SUBCOMMAND_BY_FLAG.get(flag ?? '') ?? ['print'];
  return ['pr', ...subcommand, request, ...args.filter((word) => word !== flag)];
}
