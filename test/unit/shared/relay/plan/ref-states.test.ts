import { describe, expect, test } from 'vitest';
import { copyRecords, copyTombstones, readRefStates } from '../../../../../shared/relay/plan/ref-states.ts';
import { MAIN, mapOf, NEW, OLD, OTHER, refState, TOMBSTONE } from './examples.ts';

const RECORD_REF = 'refs/attic/r1/heads/main';
const TOMBSTONE_REF = `refs/forgotten/r1/${OLD}/heads/main`;
const FORGOTTEN = { tip: OLD, tombstone: TOMBSTONE };

describe('readRefStates', () => {
  const read = (refs) => Object.fromEntries(readRefStates(mapOf(refs)));

  test('records are grouped under the ref whose old tips they hold', () => {
    expect(read({ [MAIN]: NEW, [RECORD_REF]: OLD, 'refs/attic/r2/heads/main': OTHER })).toEqual({
      [MAIN]: refState(NEW, { r1: OLD, r2: OTHER }),
    });
  });

  test('a deleted ref has records and no tip', () => {
    expect(read({ [RECORD_REF]: OLD })).toEqual({ [MAIN]: refState(undefined, { r1: OLD }) });
  });

  test("a backup's refs are included, and the hub's local refs are not", () => {
    const backup = 'refs/backup/laptop/project/heads/main';
    expect(read({ [backup]: NEW, 'refs/relay/diverged/nas/heads/main': OLD })).toEqual({ [backup]: refState(NEW) });
  });

  test('a tip that pre-receive noted counts as a record only once the ref has moved', () => {
    const noted = { 'refs/retiring/r1/heads/main': OLD };
    expect(read({ ...noted, [MAIN]: OLD })).toEqual({ [MAIN]: refState(OLD) });
    expect(read({ ...noted, [MAIN]: NEW })).toEqual({ [MAIN]: refState(NEW, { r1: OLD }) });
  });

  test('a tombstone takes precedence over the record with its id, in either order', () => {
    const expected = { [MAIN]: refState(undefined, { r1: FORGOTTEN }) };
    expect(read({ [RECORD_REF]: OLD, [TOMBSTONE_REF]: TOMBSTONE })).toEqual(expected);
    expect(read({ [TOMBSTONE_REF]: TOMBSTONE, [RECORD_REF]: OLD })).toEqual(expected);
  });
});

describe('copyRecords', () => {
  test('only the records that the other side lacks are copied', () => {
    expect(copyRecords(MAIN, refState(NEW, { r1: OLD, r2: OTHER }), refState(NEW, { r2: OTHER }))).toEqual([
      { ref: RECORD_REF, from: undefined, to: OLD },
    ]);
  });

  test('a forgotten record is copied as its tombstone, and not as the erased commit', () => {
    expect(copyRecords(MAIN, refState(NEW, { r1: FORGOTTEN }), refState(NEW))).toEqual([
      { ref: TOMBSTONE_REF, from: undefined, to: TOMBSTONE },
    ]);
  });
});

describe('copyTombstones', () => {
  const updatesFor = (refs) => copyTombstones(MAIN, [refState(NEW), refState(NEW, { r1: FORGOTTEN })], mapOf(refs));
  const removal = { ref: RECORD_REF, from: OLD, to: undefined };

  test('the tombstone is created before the record is deleted', () => {
    const creation = { ref: TOMBSTONE_REF, from: undefined, to: TOMBSTONE };
    expect(updatesFor({ [RECORD_REF]: OLD })).toEqual([creation, removal]);
  });

  test('a record that an interrupted run left beside its tombstone is deleted', () => {
    expect(updatesFor({ [RECORD_REF]: OLD, [TOMBSTONE_REF]: TOMBSTONE })).toEqual([removal]);
  });

  test('a record with the same id and another tip stays', () => {
    expect(updatesFor({ [RECORD_REF]: OTHER })).toEqual([]);
  });
});
