import { expect, test } from 'vitest';
import { splitShellWords } from '../../../../shared/text/shell-words.ts';

test.each([
  ['any run of blanks separates words', '  a \t b\n', ['a', 'b']],
  ['a blank line has no words', ' \t', []],
  ['quotes keep blanks', `'a b' "c  d"`, ['a b', 'c  d']],
  ['empty quotes are an empty word', `a '' ""`, ['a', '', '']],
  ['adjacent parts are one word', `--title="a b"'c'd`, ['--title=a bcd']],
  ['each kind of quote is plain text inside the other', `"it's" '"a"'`, ["it's", '"a"']],
  ['a backslash escapes a blank or a quote', String.raw`a\ b it\'s`, ['a b', "it's"]],
  ['a backslash is plain text in single quotes', String.raw`'a\b\'`, ['a\\b\\']],
  ['in double quotes a backslash escapes only special characters', String.raw`"\" \\ \$ \n"`, [String.raw`" \ $ \n`]],
  ['nothing is expanded', '$HOME ~ *.ts a;b #c', ['$HOME', '~', '*.ts', 'a;b', '#c']],
])('%s', (_, line, words) => {
  expect(splitShellWords(line)).toEqual(words);
});

test.each(["a 'b", 'a "b', String.raw`"a\"`])('%s has a quote that is not closed, and gives no words', (line) => {
  expect(splitShellWords(line)).toBeUndefined();
});

test('a word that the caller calls literal keeps its quotes, and other words do not', () => {
  const isLiteral = (text) => text.startsWith('don');
  expect(splitShellWords(`don't 'a b'`, { isLiteral })).toEqual(["don't", 'a b']);
});
