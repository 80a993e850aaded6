import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatRequestMarkdown, parseRequestMarkdown } from '../../../../../commands/pr/series/request-markdown.ts';

test('any title and description come back from their page', () => {
  const title = fc.string({ minLength: 1 }).map((text) => text.trim() || '#');
  const description = fc.array(fc.string()).map((lines) =>
    lines
      .join('\n')
      .replace(/^\s*\n/, '')
      .trimEnd(),
  );
  const property = fc.property(fc.record({ title, description }), (page) => {
    expect(parseRequestMarkdown(formatRequestMarkdown(page), 'it')).toEqual(page);
  });
  fc.assert(property, { seed: 5 });
});
