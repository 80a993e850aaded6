import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { rawPath } from '../../../../../commands/site/load/file-types.ts';
import { recogniseLicence } from '../../../../../commands/site/load/licence.ts';

test.each([
  ['src/main.c', 'src/main~c.txt'],
  ['a.php/b.php.svg', 'a~php/b~php~svg.txt'],
  ['~htaccess', '~htaccess.txt'],
  ['logo.PNG', 'logo~PNG.png'],
  ['book.pdf', 'book~pdf.bin'],
  ['a~0123456789ab', 'a!0123456789ab.txt'],
  ['a.0123456789ab', 'a~0123456789ab.txt'],
])('the file with the page %s.html is raw at %s', (path, raw) => {
  const node = { kind: 'file', size: 1, name: path.replace(/.*\//, ''), page: `kiln/files/${path}.html` };
  expect(rawPath({ folder: 'kiln/' }, node)).toBe(`kiln/raw/files/${raw}`);
});

test('a licence is named only if its text is the usual one', () => {
  const mit = readFileSync(new URL('../../../../../LICENSE', import.meta.url), 'utf8');
  const texts = [
    mit,
    mit + 'No commercial use. '.repeat(30),
    '   GNU GENERAL PUBLIC LICENSE\n  Version 2, June 1991',
    'Mine.',
  ];
  expect(texts.map(recogniseLicence)).toEqual(['MIT', undefined, 'GPL-2.0', undefined]);
});
