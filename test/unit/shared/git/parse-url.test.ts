import { expect, test } from 'vitest';
import { formatHost, parseAddress } from '../../../../shared/git/config/parse-url.ts';

test.each(['file:///100%.git', 'file:///a%2Fb', 'file:///a%00b', 'file://[/a', 'file://nas/a'])(
  '%s is refused',
  (url) => {
    expect(() => parseAddress(url)).toThrow(`'${url}' is not a git URL or path`);
  },
);

test('only an IPv6 address gets brackets, however long the host is', () => {
  const long = 'a'.repeat(2 ** 20);
  expect(formatHost({ destination: 'ada@::1', port: '22' })).toBe('ada@[::1]:22');
  expect(formatHost({ destination: long }) === long).toBe(true);
});

test('brackets may enclose a host and its port, but not more brackets', () => {
  expect(parseAddress('[nas:22]:a').host).toEqual({ destination: 'nas', port: '22' });
  expect(() => parseAddress(`[nas:${'[a'.repeat(2 ** 19)}]:a`)).toThrow(/is not an SSH host$/);
});
