import { basename } from 'node:path';
import { bin } from '../../../package.json';
import { Failure } from '../../../shared/errors/failure.ts';
import { splitShellWords } from '../../../shared/text/shell-words.ts';

/** Our programs as they are typed after `git`: `hub`, `relay`, `scan` and so on. */
export const PROGRAM_NAMES: readonly string[] = [
  ...new Set(Object.values(bin).map((script) => basename(script, '.cjs').replace('git-', ''))),
];

/** Splits a line into words, with a shell's quotes and backslashes but none of its expansions. */
export function splitCommandLine(line: string): string[] {
  const words = splitShellWords(line);
  if (!words) throw new Failure('a quote is not closed');
  return words;
}

/**
 * Returns the executable that the words are for, and its arguments. A leading `git` may be typed, and `relay` left out.
 */
export function chooseProgram(words: readonly string[]): { program: string; args: string[] } {
  const [first = '', ...rest] = words[0] === 'git' ? words.slice(1) : words;
  if (PROGRAM_NAMES.includes(first)) return { program: `git-${first}`, args: rest };
  return { program: 'git-relay', args: [first, ...rest] };
}
