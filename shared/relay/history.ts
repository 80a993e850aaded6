import pLimit from 'p-limit';
import { contains, hasComplete, mergeBase } from '../git/objects.ts';
import type { Oid, Refs } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import { FORGOTTEN, parseRecordName } from '../hub/refnames.ts';
import { readTombstone } from '../hub/tombstone.ts';
import type { Contains } from './rule.ts';

const PARALLEL_QUESTIONS = 4;

/** Answers a pure function's questions about ancestry, asking git each one once. */
export class History {
  readonly #repository: Repository;
  readonly #answers = new Map<string, boolean>();
  readonly #behind = new Map<string, Promise<boolean>>();
  readonly #checks = new Map<string, Promise<boolean>>();
  readonly #limit = pLimit(PARALLEL_QUESTIONS);

  constructor(repository: Repository) {
    this.#repository = repository;
  }

  /**
   * Runs `decision` until it has asked nothing new. The tombstones among `refs` answer for the tips that they erased.
   * Every other object that it asks about has to be here already.
   */
  async run<T>(refs: readonly Refs[], decision: (contains: Contains) => T): Promise<T> {
    for (;;) {
      const open = new Map<string, [Oid, Oid]>();
      const result = decision((tip, commit) => {
        const answer = tip === commit || this.#answers.get(`${tip} ${commit}`);
        if (answer === undefined) open.set([tip, commit].sort().join(' '), [tip, commit]);
        return answer ?? false;
      });
      if (open.size === 0) return result;
      const tombstones = tombstonesIn(refs);
      await this.#limit.map(open.values(), ([a, b]) => this.#learn(a, b, tombstones));
    }
  }

  /** Whether `commit`, which we may lack, is in the history of a tip of ours. A yes spares the plan its question. */
  isBehind(commit: Oid, tip: Oid): Promise<boolean> {
    const asked = this.#behind.get(`${tip} ${commit}`) ?? contains(this.#repository, tip, commit);
    this.#behind.set(`${tip} ${commit}`, asked);
    return asked;
  }

  /** Whether the objects are here with all their history. Peers mostly have the same tips, so they share the answer. */
  hasComplete(oids: readonly Oid[]): Promise<boolean> {
    const check = this.#checks.get(String(oids)) ?? hasComplete(this.#repository, oids);
    this.#checks.set(String(oids), check);
    return check;
  }

  /** Drops the answers that a fetch may have changed: an object that was missing contained nothing. */
  objectsArrived(): void {
    this.#checks.clear();
    for (const [question, answer] of this.#answers) if (!answer) this.#answers.delete(question);
  }

  async #learn(a: Oid, b: Oid, tombstones: ReadonlyMap<Oid, Oid>): Promise<void> {
    const known = (await this.#behind.get(`${a} ${b}`)) ? b : (await this.#behind.get(`${b} ${a}`)) ? a : undefined;
    const base = known ?? (await mergeBase(this.#repository, a, b));
    for (const [tip, commit] of [
      [a, b],
      [b, a],
    ] as const) {
      const tombstone = tombstones.get(tip);
      const answer = base === commit || (tombstone !== undefined && (await this.#wasIn(tombstone, commit)));
      this.#answers.set(`${tip} ${commit}`, answer);
    }
  }

  async #wasIn(tombstone: Oid, commit: Oid): Promise<boolean> {
    const { erased, kept } = await readTombstone(this.#repository, tombstone);
    if (erased.includes(commit)) return true;
    for (const tip of kept) if ((await mergeBase(this.#repository, tip, commit)) === commit) return true;
    return false;
  }
}

function tombstonesIn(all: readonly Refs[]): Map<Oid, Oid> {
  const stones = all.flatMap((refs) => [...refs].filter(([name]) => name.startsWith(FORGOTTEN)));
  return new Map(stones.map(([name, blob]) => [parseRecordName(name)?.tip ?? '', blob]));
}
