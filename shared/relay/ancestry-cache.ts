import pLimit from 'p-limit';
import { readTombstones } from '../attic/tombstone.ts';
import { type AncestryQuestion, answerAncestry } from '../git/ancestry.ts';
import type { Oid, Refs } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import { FORGOTTEN, parseRecordName } from '../hub/refnames.ts';
import type { Contains } from './plan/rule.ts';

/** Answers a pure function's questions about ancestry, asking git each one once, and many at a time. */
export class AncestryCache {
  readonly #repository: Repository;
  readonly #answers = new Map<string, boolean>();
  /** Peers mostly have the same tips, so whoever asks second finds the answers there. */
  readonly #inTurn = pLimit(1);

  constructor(repository: Repository) {
    this.#repository = repository;
  }

  /**
   * Runs `decision` until it has asked nothing new. The tombstones among `refs` answer for the tips that they erased.
   * Every other object that it asks about has to be here already.
   */
  async run<T>(refs: readonly Refs[], decision: (contains: Contains) => T): Promise<T> {
    for (;;) {
      const open = new Map<string, AncestryQuestion>();
      const result = decision((tip, commit) => {
        const answer = tip === commit || this.#answers.get(`${tip} ${commit}`);
        if (answer === undefined) open.set(`${tip} ${commit}`, { tip, commit });
        return answer ?? false;
      });
      if (open.size === 0) return result;
      await this.#inTurn(() => this.#learn([...open.values()], tombstonesIn(refs)));
    }
  }

  /** Drops the answers that a fetch may have changed: an object that was missing contained nothing. */
  objectsArrived(): void {
    for (const [question, answer] of this.#answers) if (!answer) this.#answers.delete(question);
  }

  async #learn(asked: readonly AncestryQuestion[], tombstoneBlobs: ReadonlyMap<Oid, Oid>): Promise<void> {
    const questions = asked.filter(({ tip, commit }) => !this.#answers.has(`${tip} ${commit}`));
    const blobs = questions.flatMap(({ tip }) => tombstoneBlobs.get(tip) ?? []);
    const tombstones = await readTombstones(this.#repository, blobs);
    const tombstoneOf = (tip: Oid) => tombstones.get(tombstoneBlobs.get(tip) ?? '');
    // An erased tip contained its erased commits, and whatever their surviving parents contain.
    const standIns = questions.map(({ tip, commit }) =>
      [tip, ...(tombstoneOf(tip)?.kept ?? [])].map((standIn) => ({ tip: standIn, commit })),
    );
    const answers = await answerAncestry(this.#repository, standIns.flat());
    let next = 0;
    for (const [index, question] of questions.entries()) {
      const start = next;
      next += standIns[index]?.length ?? 0;
      const wasErased = tombstoneOf(question.tip)?.erased.includes(question.commit) ?? false;
      this.#store(question, wasErased || answers.slice(start, next).includes(true));
    }
  }

  #store({ tip, commit }: AncestryQuestion, answer: boolean): void {
    this.#answers.set(`${tip} ${commit}`, answer);
    if (answer) this.#answers.set(`${commit} ${tip}`, false);
  }
}

/** The blob of each tombstone, by the tip that it erased. */
function tombstonesIn(all: readonly Refs[]): Map<Oid, Oid> {
  const stones = all.flatMap((refs) => [...refs].filter(([name]) => name.startsWith(FORGOTTEN)));
  return new Map(stones.map(([name, blob]) => [parseRecordName(name)?.tip ?? '', blob]));
}
