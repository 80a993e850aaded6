import { basename } from 'node:path';
import { bin } from '../../../package.json';
import { Failure } from '../../../shared/errors/failure.ts';

/** `hub`, `relay`, `scan` and the like. */
export const PROGRAMS: readonly string[] = [
  ...new Set(Object.values(bin).map((file) => basename(file, '.cjs').replace('git-', ''))),
];

/** Splits a line at blanks, with a shell's quotes and backslashes, and none of its expansions. */
export function splitLine(line: string): string[] {
  const word = /(?:[^\s'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/g;
  if (line.replace(word, '').trim() !== '') throw new Failure('a quote is not closed');
  const unquote = (_: string, escaped?: string, single?: string, double?: string): string =>
    escaped ?? single ?? double?.replace(/\\(["\\])/g, '$1') ?? '';
  return (line.match(word) ?? []).map((text) => text.replace(/\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/g, unquote));
}

/** The executable that the words are for. A leading `git` may be typed, and `relay` left out. */
export function route(words: readonly string[]): { program: string; args: string[] } {
  const [first = '', ...rest] = words[0] === 'git' ? words.slice(1) : words;
  return PROGRAMS.includes(first)
    ? { program: `git-${first}`, args: rest }
    : { program: 'git-relay', args: [first, ...rest] };
}
