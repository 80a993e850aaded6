import { UsageError } from '../../../shared/errors/failure.ts';
import { parseRequestName } from '../../../shared/requests/names.ts';
import { COMMAND_SUMMARIES } from '../options.ts';
import { separateText } from './command-line/free-text.ts';

const AS_FLAG = new Map([
  ['--review', ['review']],
  ['--accept', ['accept']],
  ['--close', ['close']],
  ['--reopen', ['reopen']],
  ['--squash-n-merge', ['merge', '--squash']],
]);

/** Turns the short forms into the long ones, so that each command is declared once. */
export function longForm(words: readonly string[]): string[] {
  const [first, second, ...rest] = words;
  if (first === undefined) return ['help'];
  if (first === 'txt' || first === 'comment') return longForm(['pr', 'comment', ...words.slice(1)]);
  if (first === 'print') return ['pr', ...words];
  if (first === 'git' && second !== undefined) return [`git-${second}`, ...rest];
  if (first !== 'pr' || second === undefined || second.startsWith('-')) return [...words];

  if (second === 'help') return ['help', 'pr', ...rest];
  if (second === 'summary' || second === 'view') return ['pr', 'show', ...rest];
  if (second === 'list') return ['pr', 'ls', ...rest];
  if (second === 'edit' || second === 'comment') return ['pr', second, ...separateText(second, rest)];
  if (Object.hasOwn(COMMAND_SUMMARIES, second)) return [...words];
  if (!parseRequestName(second)) {
    if (rest[0] !== undefined && !rest[0].startsWith('-'))
      throw new UsageError(`'pr ${second}' is not a command`, "see 'help'");
    return ['pr', 'create', second, ...rest];
  }
  const flag = rest.includes('--review') ? '--review' : rest.find((word) => AS_FLAG.has(word));
  return ['pr', ...(AS_FLAG.get(flag ?? '') ?? ['print']), second, ...rest.filter((word) => word !== flag)];
}
