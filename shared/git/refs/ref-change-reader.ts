import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { unlessMissing } from '../../files/read-write.ts';
import type { Repository } from '../exec/run.ts';
import { type Oid, type Refs, readRefs } from './refs.ts';

/** The refs that `RefWatcher.readChanges` has found. */
export interface RefChanges {
  /** Whether `refs` holds all refs under the prefix, rather than only those that changed. */
  readonly whole: boolean;
  readonly refs: Refs;
}

/**
 * Finds which refs under a prefix have changed. While git has written only loose refs, it starts no process and reads
 * no full list.
 */
export class RefChangeReader {
  readonly #repository: Repository;
  readonly #prefix: string;
  #loose: Refs = new Map();
  #packedFingerprint: string | undefined;

  constructor(repository: Repository, prefix: string) {
    this.#repository = repository;
    this.#prefix = prefix;
  }

  /** The number of loose refs at the last read. */
  get looseCount(): number {
    return this.#loose.size;
  }

  /** Returns the refs that changed since the last call, or all refs if it cannot tell which changed. */
  async readChanges(): Promise<RefChanges> {
    // Loose refs are read first, so that a ref which is being packed shows up as loose or as a new packed file.
    const loose = new Map(this.#readLoose(this.#prefix));
    const packedFingerprint = ['packed-refs', 'reftable/tables.list'].map((name) => this.#fingerprint(name)).join();
    const changed = new Map([...loose].filter(([ref, oid]) => this.#loose.get(ref) !== oid));
    const hasVanishedRef = [...this.#loose.keys()].some((ref) => !loose.has(ref));
    const hasNonOidValue = [...changed.values()].some((oid) => !/^[0-9a-f]{40,64}$/.test(oid));
    const whole = packedFingerprint !== this.#packedFingerprint || hasVanishedRef || hasNonOidValue;
    const refs = whole ? await readRefs(this.#repository, this.#prefix) : changed;
    this.#loose = loose;
    this.#packedFingerprint = packedFingerprint;
    return { whole, refs };
  }

  /** Makes the next `readChanges` return all refs. */
  reset(): void {
    this.#packedFingerprint = undefined;
  }

  /** Yields the name and content of each loose ref in a folder, at any depth. */
  *#readLoose(folder: string): Generator<[string, Oid]> {
    const path = join(this.#repository.gitDir, folder);
    const entries = unlessMissing(() => readdirSync(path, { withFileTypes: true })) ?? [];
    for (const entry of entries) {
      if (entry.isDirectory()) {
        yield* this.#readLoose(`${folder}${entry.name}/`);
      } else if (!entry.name.endsWith('.lock') && !entry.name.startsWith('.')) {
        const oid = unlessMissing(() => readFileSync(join(path, entry.name), 'latin1').trim());
        if (oid !== undefined) yield [folder + entry.name, oid];
      }
    }
  }

  /** Returns a string that changes whenever this file in the git directory does. */
  #fingerprint(name: string): string {
    const stats = unlessMissing(() => statSync(join(this.#repository.gitDir, name), { bigint: true }));
    return stats ? `${stats.ino} ${stats.size} ${stats.ctimeNs}` : '';
  }
}
