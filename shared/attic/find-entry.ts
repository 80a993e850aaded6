import { Failure } from '../errors/failure.ts';
import type { Refs } from '../git/refs/refs.ts';
import { type AtticEntry, atticEntries } from './records.ts';

const MIN_PREFIX_LENGTH = 4;
const MAX_LISTED_MATCHES = 5;

/**
 * Returns the attic entry that the user means by `text`: its name, a prefix of its name, or a prefix of its tip's id.
 * Of several entries with that same tip, returns the newest. Throws if the prefix is ambiguous in any other way.
 */
export function findAtticEntry(refs: Refs, text: string): AtticEntry | undefined {
  const prefix = text.replace(/^(refs\/)?attic\//, '');
  const entries = atticEntries(refs);
  const exactMatch = entries.find(({ name }) => name === prefix);
  if (exactMatch || prefix.length < MIN_PREFIX_LENGTH) return exactMatch;

  const matchesByName = entries.filter(({ name }) => name.startsWith(prefix));
  const matchesByTip = entries.filter(({ tip }) => tip.startsWith(prefix));
  const matches = [...matchesByName, ...matchesByTip];
  const isAmbiguous = matchesByName.length > 1 || new Set(matches.map(({ tip }) => tip)).size > 1;
  if (!isAmbiguous) return matches[0];
  const names = matches.slice(0, MAX_LISTED_MATCHES).map(({ name }) => name);
  throw new Failure(`'${text}' could mean several attic entries`, ...names);
}

/** Checks whether an entry is an old tip of the branch or tag `name`, in the hub itself or in one of its backups. */
export function isEntryOfRef({ ref }: AtticEntry, name: string): boolean {
  const refInSource = ref.replace(/^refs\/backup\/[^/]+\/[^/]+\//, 'refs/');
  const fullNames = ['', 'refs/', 'refs/heads/', 'refs/tags/'].map((prefix) => prefix + name);
  return fullNames.includes(ref) || fullNames.includes(refInSource);
}
