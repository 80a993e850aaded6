import * as v from 'valibot';

/** Returns an empty object without a prototype, in which a name such as `constructor` is a key like any other. */
export function emptyRecordByName<T>(): Record<string, T> {
  return Object.create(null);
}

/**
 * Returns the schema of a JSON object whose keys are names that the user chose, such as those of hubs or peers.
 * `v.record` cannot serve: it drops the keys `constructor` and `prototype`, and its result inherits `toString`.
 */
export function recordByName<T>(valueSchema: v.GenericSchema<unknown, T>): v.GenericSchema<unknown, Record<string, T>> {
  return v.pipe(
    v.custom<object>((input) => typeof input === 'object' && input !== null, 'it is not an object'),
    v.transform((object) => Object.entries(object)),
    v.array(v.tuple([v.string(), valueSchema])),
    v.transform((entries) => Object.assign(emptyRecordByName<T>(), Object.fromEntries(entries))),
  );
}
