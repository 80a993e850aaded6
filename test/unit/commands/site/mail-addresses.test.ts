import { expect, test } from 'vitest';
import { hideMailAddresses, hideMailAddressesInMarkdown } from '../../../../commands/site/mail-addresses.ts';

test.each([
  ['Signed-off-by: Ann Lee <ann@example.org>', 'Signed-off-by: Ann Lee'],
  ['Cc: <stable@example.org> # 5.10', 'Cc: <stable@…> # 5.10'],
  ['Acked-by: root <root@localhost>', 'Acked-by: root'],
  ['Ask ann+git@mail.example.org, or jörg@bücher.example.', 'Ask ann+git@…, or jörg@….'],
  ['1+bot[bot]@users.example.org', '1+bot[bot]@…'],
  ['"a b"@example.org and ann@[192.0.2.1]', '"a b"@… and ann@…'],
  ['ann@example.org:thanks', 'ann@…:thanks'],
  ['https://lists.example/1-ann@example.org/ ?to=ann%40example.org', 'https://lists.example/1-ann@…/ ?to=ann@…'],
])('%s is shown as %s', (text, shown) => {
  expect(hideMailAddresses(text)).toBe(shown);
});

test.each([
  'git clone git@example.org:team/x.git, or ssh://ann@example.org/x.git',
  'Update vitest@4.1.2, <vitest@4> and @types/node@latest',
  'Add logo@2x.png for @ann, and see HEAD@{1}',
])('%s has no address', (text) => {
  expect(hideMailAddresses(text)).toBe(text);
});

test('the password in a URL is hidden, and its host is not', () => {
  expect(hideMailAddresses('see https://bob:hunter2@example.org/x.git')).toBe('see https://***@example.org/x.git');
});

test('an address is hidden although Markdown escapes its @', () => {
  expect(hideMailAddressesInMarkdown('a\\@example.org b&#64;example.org \\@mention')).toBe('a@… b@… \\@mention');
});
