import * as v from 'valibot';
import { expect, test } from 'vitest';
import { emptyRecordByName, recordByName } from '../../../../shared/store/record-by-name.ts';

const Counts = recordByName(v.object({ count: v.number() }));
const BUILT_IN_NAMES = ['constructor', 'prototype', '__proto__', 'toString', 'hasOwnProperty'];

test.each(BUILT_IN_NAMES)('the key %s is read and written back like any other', (name) => {
  const json = `{"${name}":{"count":1},"project":{"count":2}}`;
  const record = v.parse(Counts, JSON.parse(json));
  expect(record[name]).toEqual({ count: 1 });
  expect(JSON.stringify(record)).toBe(json);
});

test.each(BUILT_IN_NAMES)('the key %s is absent until it is set, in a new record and in a parsed one', (name) => {
  for (const record of [emptyRecordByName(), v.parse(Counts, {})]) {
    expect(record[name]).toBeUndefined();
    record[name] = { count: 1 };
    expect(Object.keys(record)).toEqual([name]);
  }
});

test.each(['null', '"text"', '7', '{"project":{"count":"1"}}', '{"constructor":1}'])('%s is rejected', (json) => {
  expect(v.safeParse(Counts, JSON.parse(json)).success).toBe(false);
});
