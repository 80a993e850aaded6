import { expect, test } from 'vitest';
import { parseSettings } from '../../../../../commands/pr/server/settings.ts';

const MIB = 2 ** 20;

test('server.ini takes the usual spellings, and names what is wrong', () => {
  const read = (text) => parseSettings(text, 'server.ini');
  expect(read('')).toMatchObject({
    listen: { host: '127.0.0.1', port: 2222 },
    limits: { series: 2 ** 25, patches: 1000, comment: 2 ** 20 },
  });
  expect(read('listen = [::1]:22\n  [Limits]  \nSeries=1.5MB ; why\nidle = "90"\n')).toMatchObject({
    listen: { host: '::1', port: 22 },
    limits: { series: 1_572_864, idle: 90_000 },
  });
  expect(() => read('[limits]\nseries = lots')).toThrow(
    "limits.series must be a size such as 500 KiB, at most 256 MiB, not 'lots'",
  );
  expect(() => read('[limits]\npatches = 0')).toThrow('limits.patches must be');
  expect(() => read('[limits]\npatchs = 5')).toThrow("unknown setting 'limits.patchs'");
  expect(() => read('version = 2\nnew = thing')).toThrow('format version 2');
});

test('a # or ; in a value of server.ini is kept, or reported', () => {
  const title = (written) => {
    const { site, warnings } = parseSettings(`[site] ; the web\ntitle = ${written}\n`, 'server.ini');
    return [site.title, ...warnings];
  };
  for (const text of ['C# and F#', 'Team #1', 'one; two', '#rust', 'true']) expect(title(text)).toEqual([text]);
  expect(title('"a # b" ; why')).toEqual(['a # b']);
  expect(title('a \\; b')).toEqual(['a ; b']);
  expect(title('a # b')).toEqual(['a', expect.stringContaining("'# b' is read as a comment")]);
  expect(parseSettings('[site]\nurl = https://example.org/a;b\n[limits]\npatches=5;why', 'server.ini')).toMatchObject({
    site: { url: 'https://example.org/a;b/' },
    limits: { patches: 5 },
    warnings: [expect.stringContaining("';why' is read as a comment")],
  });
});

test('limits.unpacked follows a raised limits.series unless it is set', () => {
  const unpacked = (text) => parseSettings(`[limits]\n${text}`, 'server.ini').limits.unpacked / MIB;
  expect(['', 'series = 100M', 'series = 100M\nunpacked = 8M'].map(unpacked)).toEqual([64, 200, 8]);
});

test.each(['{"toString":1}', '{"a":1}', '[1, 2]', '1.0'])(
  "the title '%s' in single quotes is kept as it is",
  (title) => {
    expect(parseSettings(`[site]\ntitle = '${title}'`, 'server.ini').site.title).toBe(title);
  },
);

test('a value may have any number of blanks in it', () => {
  const { hosts } = parseSettings(`[backup]\nhosts = nas${'\t'.repeat(2 ** 20)}vps # far`, 'server.ini').backup;
  expect(hosts.map(({ host }) => host)).toEqual(['nas', 'vps']);
});

test('a name that cannot be parsed is reported', () => {
  for (const text of ["'null' = 1", `[${'a.'.repeat(20_000)}a]`])
    expect(() => parseSettings(text, 'server.ini')).toThrow("'server.ini' has an invalid name");
});
