import type { Oid } from '../refs/refs.ts';

/** Joins items into the input for a git command, ending each with a newline. */
export function joinLines(items: Iterable<string>): string {
  return [...items].map((item) => `${item}\n`).join('');
}

/** Returns the input for `--stdin` that selects the history of `tips` without that of `excluded`. */
export function revisionInput(tips: Iterable<Oid>, excluded: Iterable<Oid>): string {
  const negated = [...new Set(excluded)].map((oid) => `^${oid}`);
  return joinLines([...new Set(tips), ...negated]);
}
