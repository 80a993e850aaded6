import pLimit from 'p-limit';
import { readTombstones, type Tombstone } from '../attic/tombstone.ts';
import type { Repository } from '../git/exec/run.ts';
import { type AncestryQuestion, answerAncestry } from '../git/objects/ancestry.ts';
import type { Oid, Refs } from '../git/refs/refs.ts';
import { FORGOTTEN, parseRecordName } from '../hub/refnames.ts';
import type { Contains } from './plan/rule.ts';

/** Answers the ancestry questions of a pure function. It asks git each question once, and many in one call. */
export class AncestryCache {
  readonly #repository: Repository;
  readonly #answers = new Map<string, boolean>();
  /** Runs one lookup at a time. Peers mostly have the same tips, so a later lookup finds its answers cached. */
  readonly #oneAtATime = pLimit(1);

  constructor(repository: Repository) {
    this.#repository = repository;
  }

  /**
   * Runs `decision` again and again, looking up what it asked, until it asks nothing new. A tombstone among `refs`
   * answers for the tip that it erased. Every other tip that it asks about has to be in the repository.
   */
  async run<T>(refs: readonly Refs[], decision: (contains: Contains) => T): Promise<T> {
    for (;;) {
      const unanswered = new Map<string, AncestryQuestion>();
      const result = decision((tip, commit) => {
        const answer = tip === commit || this.#answers.get(`${tip} ${commit}`);
        if (answer === undefined) unanswered.set(`${tip} ${commit}`, { tip, commit });
        return answer ?? false;
      });
      if (unanswered.size === 0) return result;
      await this.#oneAtATime(() => this.#lookUp([...unanswered.values()], tombstonesIn(refs)));
    }
  }

  /** Drops the negative answers after a fetch, since a commit that was missing counted as containing nothing. */
  dropNegativeAnswers(): void {
    for (const [question, answer] of this.#answers) if (!answer) this.#answers.delete(question);
  }

  async #lookUp(asked: readonly AncestryQuestion[], tombstoneBlobs: ReadonlyMap<Oid, Oid>): Promise<void> {
    const questions = asked.filter(({ tip, commit }) => !this.#answers.has(`${tip} ${commit}`));
    const blobs = questions.flatMap(({ tip }) => tombstoneBlobs.get(tip) ?? []);
    const tombstones = await readTombstones(this.#repository, blobs);
    const tombstoneOf = (tip: Oid): Tombstone | undefined => tombstones.get(tombstoneBlobs.get(tip) ?? '');
    // An erased tip contained its erased commits, and all that their surviving parents contain.
    const candidates = questions.map(({ tip, commit }) =>
      [tip, ...(tombstoneOf(tip)?.kept ?? [])].map((candidate) => ({ tip: candidate, commit })),
    );
    const answers = await answerAncestry(this.#repository, candidates.flat());
    let next = 0;
    for (const [index, question] of questions.entries()) {
      const start = next;
      next += candidates[index]?.length ?? 0;
      const wasErased = tombstoneOf(question.tip)?.erased.includes(question.commit) ?? false;
      this.#store(question, wasErased || answers.slice(start, next).includes(true));
    }
  }

  #store({ tip, commit }: AncestryQuestion, answer: boolean): void {
    this.#answers.set(`${tip} ${commit}`, answer);
    if (answer) this.#answers.set(`${commit} ${tip}`, false);
  }
}

/** Returns the blob of each tombstone, by the tip that it erased. */
function tombstonesIn(all: readonly Refs[]): Map<Oid, Oid> {
  const tombstones = all.flatMap((refs) => [...refs].filter(([name]) => name.startsWith(FORGOTTEN)));
  return new Map(tombstones.map(([name, blob]) => [parseRecordName(name)?.tip ?? '', blob]));
}
