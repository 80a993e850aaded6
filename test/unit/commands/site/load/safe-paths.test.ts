import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SafePathAllocator } from '../../../../../commands/site/load/safe-paths.ts';

test('any names get places of their own, which every file system takes', () => {
  const piece = fc.constantFrom(
    '.',
    '~',
    'a',
    'A',
    'index',
    '.html',
    ' ',
    '\xc3\xa9',
    '\xc3\x89',
    'e\xcc\x81',
    '\xff',
    '%',
    'x'.repeat(130),
  );
  const name = fc.array(piece, { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join(''));
  const property = fc.property(
    fc.uniqueArray(fc.tuple(name, fc.boolean()), { selector: ([text]) => text, size: 'medium' }),
    (entries) => {
      const names = new SafePathAllocator('top/');
      const places = entries.map(([text, isFolder]) =>
        isFolder ? names.folder('top/', text).slice(0, -1) : `${names.file('top/', text)}.html`,
      );
      expect(new Set([...places, 'top/index.html'].map((place) => place.normalize('NFD').toLowerCase())).size).toBe(
        places.length + 1,
      );
      for (const place of places) expect(place).toMatch(/^top\/[^./][^/ %]{0,130}$/);
    },
  );
  fc.assert(property, { seed: 6, numRuns: 300 });
});
