import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRsyncArguments } from '../../../../../../commands/pr/server/command-line/rsync-arguments.ts';
import { UsageError } from '../../../../../../shared/errors/failure.ts';

test('whatever the words, no flag that is passed on to rsync can name a file', () => {
  const known = ['--sender', '-vlogDtprze.iLsfxCIvu', '-se.L', '--log-format=%i', '--log-file=/x', '-T/x', '.', '-e/x'];
  const word = fc.oneof(
    fc.constantFrom(...known),
    fc.string().map((text) => `-${text}`),
  );
  const property = fc.property(fc.array(word, { maxLength: 4 }), (words) => {
    try {
      for (const flag of parseRsyncArguments(['--server', ...words, '.', '1.md']).flags)
        expect(flag).toMatch(/^(-[^sLKkRbCTeMf/.]+|--log-format=%i)$/);
    } catch (error) {
      expect(error).toBeInstanceOf(UsageError);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

test("the options that macOS's rsync spells apart are understood", () => {
  const words = '--server -g -l -o -p -D -r -t -v -h --progress --dirs --ignore-times -8 --executability . /noice/';
  expect(parseRsyncArguments(words.split(' ')).flags.join('')).toBe('-g-l-o-p-D-r-t-v-d-I-E');
});
