import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { unlessMissing } from '../files/read-write.ts';
import { type Oid, type Refs, readRefs } from './refs.ts';
import { git, type Repository } from './run.ts';

export interface RefNews {
  /** Whether `refs` is all that there are, rather than just those that moved. */
  readonly whole: boolean;
  readonly refs: Refs;
}

/** Follows the refs under a prefix. While git has only written loose refs, that takes no process and no long list. */
export class RefWatch {
  readonly #repository: Repository;
  readonly #prefix: string;
  #loose: Refs = new Map();
  #packed: string | undefined;

  constructor(repository: Repository, prefix: string) {
    this.#repository = repository;
    this.#prefix = prefix;
  }

  get looseCount(): number {
    return this.#loose.size;
  }

  async news(): Promise<RefNews> {
    // In this order, a ref that is being packed is seen in one place or the other.
    const loose = new Map(this.#readLoose(this.#prefix));
    const packed = ['packed-refs', 'reftable/tables.list'].map((name) => this.#stamp(name)).join();
    const moved = new Map([...loose].filter(([ref, oid]) => this.#loose.get(ref) !== oid));
    const whole =
      packed !== this.#packed ||
      [...this.#loose.keys()].some((ref) => !loose.has(ref)) ||
      [...moved.values()].some((oid) => !/^[0-9a-f]{40,64}$/.test(oid));
    const refs = whole ? await readRefs(this.#repository, this.#prefix) : moved;
    [this.#loose, this.#packed] = [loose, packed];
    return { whole, refs };
  }

  /** Makes the next news whole. */
  reset(): void {
    this.#packed = undefined;
  }

  #readLoose(folder: string): [string, Oid][] {
    const path = join(this.#repository.gitDir, folder);
    return (unlessMissing(() => readdirSync(path, { withFileTypes: true })) ?? []).flatMap((entry) => {
      if (entry.isDirectory()) return this.#readLoose(`${folder}${entry.name}/`);
      if (entry.name.endsWith('.lock') || entry.name.startsWith('.')) return [];
      const oid = unlessMissing(() => readFileSync(join(path, entry.name), 'latin1').trim());
      return oid === undefined ? [] : [[folder + entry.name, oid]];
    });
  }

  #stamp(name: string): string {
    const stats = unlessMissing(() => statSync(join(this.#repository.gitDir, name), { bigint: true }));
    return stats ? `${stats.ino} ${stats.size} ${stats.ctimeNs}` : '';
  }
}

export async function packRefs(repository: Repository): Promise<void> {
  await git(repository, ['pack-refs', '--all']);
}
