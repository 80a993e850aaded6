// The commits that the tests of the relay rule share. Each is the parent of those to its right:
//
//   BASE ─┬─ OLD ── ON_OLD
//         ├─ NEW ── ON_NEW
//         └─ OTHER
export const BASE = '1'.repeat(40);
export const OLD = '2'.repeat(40);
export const ON_OLD = '3'.repeat(40);
export const NEW = '4'.repeat(40);
export const ON_NEW = '5'.repeat(40);
export const OTHER = '6'.repeat(40);
/** The id of a tombstone's blob. */
export const TOMBSTONE = 'f'.repeat(40);

export const MAIN = 'refs/heads/main';

const PARENTS = { [OLD]: BASE, [ON_OLD]: OLD, [NEW]: BASE, [ON_NEW]: NEW, [OTHER]: BASE };

/** Whether `commit` is `tip` or one of its ancestors. */
export function contains(tip, commit) {
  return tip !== undefined && (tip === commit || contains(PARENTS[tip], commit));
}

/** Returns one side's state of a ref. `records` maps each id to a retired tip, or to `{ tip, tombstone }`. */
export function refState(tip, records = {}) {
  const toRecord = (record) => (typeof record === 'string' ? { tip: record } : record);
  return { tip, records: new Map(Object.entries(records).map(([id, record]) => [id, toRecord(record)])) };
}

/** Returns the properties of an object as a map, such as a repository's refs. */
export function mapOf(object) {
  return new Map(Object.entries(object));
}

/** Returns a step that creates a ref. */
export function createStep(ref, to = NEW) {
  return { ref, how: 'create', from: undefined, to, updates: [{ ref, from: undefined, to }] };
}

/** Returns a step that moves a ref from `OLD` to `ON_OLD`. */
export function fastForwardStep(ref) {
  return { ref, how: 'fast-forward', from: OLD, to: ON_OLD, updates: [{ ref, from: OLD, to: ON_OLD }] };
}

/** Returns a step that moves a ref from `OLD` to `NEW`, with a record of the old tip. */
export function rewriteStep(ref) {
  const record = { ref: ref.replace('refs/', 'refs/attic/r1/'), from: undefined, to: OLD };
  return { ref, how: 'rewrite', from: OLD, to: NEW, updates: [record, { ref, from: OLD, to: NEW }] };
}

/** Returns a step that deletes a ref at `OLD`. */
export function deleteStep(ref) {
  return { ref, how: 'delete', from: OLD, to: undefined, updates: [{ ref, from: OLD, to: undefined }] };
}
