import { expect, test } from 'vitest';
import { SlotPool } from '../../../../../commands/pr/server/limits/slots.ts';
import { addressGroupOf, WriteRateLimiter } from '../../../../../commands/pr/server/limits/write-rate.ts';

test('a write counts against the rate for a minute, and an IPv6 network counts as one address', () => {
  const rate = new WriteRateLimiter(2);
  for (const time of [0, 10_000]) rate.recordWrite('a', time);
  expect([
    rate.secondsUntilAllowed('a', 20_000),
    rate.secondsUntilAllowed('b', 20_000),
    rate.secondsUntilAllowed('a', 60_000),
  ]).toEqual([40, 0, 0]);
  expect(['2001:db8::1', '2001:db8:0:0:a:b:c:d', '::ffff:192.0.2.1'].map(addressGroupOf)).toEqual([
    '2001:db8:0:0::/64',
    '2001:db8:0:0::/64',
    '192.0.2.1',
  ]);
});

test('no key and no address takes every slot, and a new client goes before one that has had a slot', async () => {
  const pool = new SlotPool({ total: 3, address: 2, key: 1 });
  const started = [];
  const ends = {};
  const take = (name, key, address, gone = new AbortController().signal) =>
    pool.take({ key, address }, gone).then((end) => {
      started.push(name);
      ends[name] = end;
    });
  const first = [take('a1', 'a', 'x'), take('a2', 'a', 'x'), take('b', 'b', 'x'), take('c', 'c', 'x')];
  const leaving = new AbortController();
  const left = take('left', 'd', 'x', leaving.signal);
  await take('e', 'e', 'y');
  expect(started).toEqual(['a1', 'b', 'e']);
  leaving.abort(new Error('gone'));
  await expect(left).rejects.toThrow('gone');
  ends.a1();
  ends.a1();
  await first[3];
  expect(started.slice(3)).toEqual(['c']);
  ends.b();
  await first[1];
});
