import { UsageError } from '../../../shared/errors/failure.ts';
import { parseRequestName } from '../../../shared/requests/names.ts';
import { SUMMARIES } from '../options.ts';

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
  if (first === 'txt' || first === 'comment') return ['pr', 'comment', ...words.slice(1)];
  if (first === 'print') return ['pr', ...words];
  if (first === 'git' && second !== undefined) return [`git-${second}`, ...rest];
  if (first !== 'pr' || second === undefined || second.startsWith('-')) return [...words];

  if (second === 'help') return ['help', 'pr', ...rest];
  if (second === 'summary') return ['pr', 'show', ...rest];
  // Whatever follows the start of a title is part of it, even a word such as --force.
  if (second === 'edit' && rest.length > 1 && rest.slice(0, 2).every((word) => !word.startsWith('-')))
    return ['pr', 'edit', '--', ...rest];
  if (Object.hasOwn(SUMMARIES, second)) return [...words];
  if (!parseRequestName(second)) {
    if (rest[0] !== undefined && !rest[0].startsWith('-'))
      throw new UsageError(`'pr ${second}' is not a command`, "see 'help'");
    return ['pr', 'create', second, ...rest];
  }
  const flag = rest.includes('--review') ? '--review' : rest.find((word) => AS_FLAG.has(word));
  return ['pr', ...(AS_FLAG.get(flag ?? '') ?? ['print']), second, ...rest.filter((word) => word !== flag)];
}
