import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Config, lastValue, parseBoolean } from '../config/config.ts';
import type { Repository } from '../exec/run.ts';
import { parentFoldersOf } from './refs.ts';
import { usesReftable } from './reftable.ts';

// On a disk that ignores letter case, the files of the refs `Fix` and `fix` are one file, and `fix/b` is stored as
// `Fix/b` if there is a `Fix/a`. macOS also treats both Unicode spellings of an accented letter as one name.

/** Checks whether a repository on this machine keeps its refs in files whose names ignore letter case. */
export function ignoresCase({ gitDir }: Repository, ownConfig: Config): boolean {
  if (usesReftable({ gitDir })) return false;
  // `CONFIG` exists only if the disk takes it for the file `config`.
  return parseBoolean(lastValue(ownConfig, 'core.ignoreCase') ?? '') === true || existsSync(join(gitDir, 'CONFIG'));
}

/** The names of a repository's refs, and of their folders, as a disk that ignores case sees them. */
class CaseFoldedNames {
  readonly #spellings = new Map<string, string>();

  constructor(refs: Iterable<string>) {
    for (const ref of refs) this.add(ref);
  }

  add(ref: string): void {
    for (const name of [...parentFoldersOf(ref), ref]) this.#spellings.set(foldCase(name), name);
  }

  /** Returns the known ref or folder whose name differs only in case from `ref` or from one of its folders. */
  findCollision(ref: string): string | undefined {
    for (const name of [...parentFoldersOf(ref), ref]) {
      const spelling = this.#spellings.get(foldCase(name));
      if (spelling !== undefined && spelling !== name) return spelling;
    }
    return undefined;
  }
}

/**
 * Finds the added refs that collide, when case is ignored, with an existing ref or an earlier added one. Maps each to
 * the ref or folder that it collides with.
 */
export function findCaseCollisions(existing: Iterable<string>, added: Iterable<string>): Map<string, string> {
  const names = new CaseFoldedNames(existing);
  const collisions = new Map<string, string>();
  for (const ref of added) {
    const collidingName = names.findCollision(ref);
    if (collidingName === undefined) names.add(ref);
    else collisions.set(ref, collidingName);
  }
  return collisions;
}

function foldCase(name: string): string {
  return name.normalize('NFC').toLowerCase();
}
