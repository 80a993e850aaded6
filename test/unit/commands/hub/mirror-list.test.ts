import { expect, test } from 'vitest';
import { mirrorName, parseUrlList } from '../../../../commands/hub/mirror-list.ts';
import { decodeText } from '../../../../shared/files/decode-text.ts';

test('a list reads the same however it was saved', () => {
  const text = '# mine\n\nhttps://example.org/a#b\n  host:é.git \t# note';
  const saved = [
    Buffer.from(text),
    Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    Buffer.from(text.replaceAll('\n', '\r')),
  ];
  for (const bytes of saved)
    expect(parseUrlList(decodeText(bytes, 'list'))).toEqual(['https://example.org/a#b', 'host:é.git']);
});

test("a mirror's name tells where it is from, and holds no password", () => {
  const name = (url, depth = 2) => mirrorName(url, { depth, length: 80 }, new Set());
  expect(name('https://me:secret@example.org:8443/team/tool.git')).toBe('example.org/team/tool');
  expect(name('git@example.org:team/sub/tool.git')).toBe('example.org/team/sub-tool');
  expect(name('https://example.org/team/tool/', 0)).toBe('team-tool');
});
