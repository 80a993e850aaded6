import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expandShortForm } from '../../../../../../commands/pr/server/command-line/short-forms.ts';
import { splitCommand } from '../../../../../../commands/pr/server/command-line/split-command.ts';
import { UsageError } from '../../../../../../shared/errors/failure.ts';
import { shellQuote } from '../../../../../../shared/process/shell-quote.ts';

const SEEDED = { seed: 4, numRuns: 2000 };
const tricky = fc.string({ unit: fc.constantFrom(...'\'"\\ \t\n$`;|&*!=-aé1/', '--title=', 'pr ') });

test('the server reads back any words that were quoted as git quotes them', () => {
  fc.assert(
    fc.property(fc.array(tricky), (words) => void expect(splitCommand(words.map(shellQuote).join(' '))).toEqual(words)),
    SEEDED,
  );
});

test('any line is split or gets a usage error, and without quotes nothing in it is special', () => {
  const property = fc.property(fc.oneof(tricky, fc.string({ unit: 'binary' })), (line) => {
    try {
      const words = splitCommand(line);
      if (!/['"]/.test(line)) expect(words).toEqual(line.split(/\s+/).filter(Boolean));
      expect(expandShortForm(words).length).toBeGreaterThan(0);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
    }
  });
  fc.assert(property, SEEDED);
  expect(splitCommand(`edit don't say won't --title="a \\"b\\""`)).toEqual([
    'edit',
    "don't",
    'say',
    "won't",
    '--title=a "b"',
  ]);
  expect(() => splitCommand("pr 'open")).toThrow('not closed');
});
