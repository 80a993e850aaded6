import { basename } from 'node:path';
import { bin } from '../../../package.json';
import { Failure } from '../../../shared/errors/failure.ts';
import { splitShellWords } from '../../../shared/text/shell-words.ts';

/** `hub`, `relay`, `scan` and the like. */
export const PROGRAMS: readonly string[] = [
  ...new Set(Object.values(bin).map((file) => basename(file, '.cjs').replace('git-', ''))),
];

/** Splits a line at blanks, with a shell's quotes and backslashes, and none of its expansions. */
export function splitLine(line: string): string[] {
  const words = splitShellWords(line);
  if (!words) throw new Failure('a quote is not closed');
  return words;
}

/** The executable that the words are for. A leading `git` may be typed, and `relay` left out. */
export function route(words: readonly string[]): { program: string; args: string[] } {
  const [first = '', ...rest] = words[0] === 'git' ? words.slice(1) : words;
  return PROGRAMS.includes(first)
    ? { program: `git-${first}`, args: rest }
    : { program: 'git-relay', args: [first, ...rest] };
}
