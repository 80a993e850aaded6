import { expect, test } from 'vitest';
import { parseKeyFile } from '../../../../shared/encrypted/keys.ts';

test('a key is found after any number of blank lines, and not in an indented comment', () => {
  const [old, current] = ['Q', 'Z'].map((letter) => `AGE-SECRET-KEY-1${letter.repeat(58)}`);
  const text = `  # ${old}${'\n '.repeat(2 ** 20)}${current}\n`;
  expect(parseKeyFile(Buffer.from(text), 'it')).toMatchObject([{ secret: current }]);
});
