import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Config, lastValue, parseBoolean } from './config.ts';
import { parentsOf } from './refs.ts';
import type { Repository } from './run.ts';

// On a disk that ignores letter case, the files of `Fix` and `fix` are one file, and `fix/b` is stored as `Fix/b` if
// there is a `Fix/a`. Such names are twins. A Mac also treats both Unicode spellings of an accented letter as one.

/** Whether a repository on this machine keeps its refs in files whose names ignore case. */
export function ignoresCase({ gitDir }: Repository, own: Config): boolean {
  if (existsSync(join(gitDir, 'reftable'))) return false;
  return parseBoolean(lastValue(own, 'core.ignoreCase') ?? '') === true || existsSync(join(gitDir, 'CONFIG'));
}

/** The names of a repository's refs, and of their folders, as a disk that ignores case sees them. */
class CaseFoldedNames {
  readonly #spellings = new Map<string, string>();

  constructor(refs: Iterable<string>) {
    for (const ref of refs) this.add(ref);
  }

  add(ref: string): void {
    for (const name of [...parentsOf(ref), ref]) this.#spellings.set(fold(name), name);
  }

  /** The ref or folder that is in the way of a new ref, since its name differs only in case. */
  twinOf(ref: string): string | undefined {
    for (const name of [...parentsOf(ref), ref]) {
      const spelling = this.#spellings.get(fold(name));
      if (spelling !== undefined && spelling !== name) return spelling;
    }
    return undefined;
  }
}

/** The new refs that cannot be stored beside the existing ones, or beside an earlier new one, each with its twin. */
export function findTwins(existing: Iterable<string>, added: Iterable<string>): Map<string, string> {
  const names = new CaseFoldedNames(existing);
  const twins = new Map<string, string>();
  for (const ref of added) {
    const twin = names.twinOf(ref);
    if (twin === undefined) names.add(ref);
    else twins.set(ref, twin);
  }
  return twins;
}

function fold(name: string): string {
  return name.normalize('NFC').toLowerCase();
}
