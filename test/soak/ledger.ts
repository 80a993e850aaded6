/** Every text that the soak stores starts with this, so that it can be found where no plain text may be. */
export const TEXT_PREFIX = 'soak-text-';

const MAX_PROBLEMS_PER_CHECK = 5;

/** What the product has acknowledged during one soak, and what it must keep from the public. */
export class Ledger {
  /** Objects that a hub has taken: `oid`, the `machine`, and the `kind`, which is `commit` or `snapshot`. */
  objects = [];
  /** LFS content that a hub has taken: its `oid`, and the `machine`. */
  lfs = [];
  /** The `text` and `kind` of each event of a public request. */
  events = [];
  /** The ids of objects that `git hub forget` has promised to erase. */
  forgotten = [];
  /** The ids of objects and of LFS content that only private peers may get. */
  privateIds = [];
  /** The names of the server's private repositories. */
  privateRepositories = ['plans'];
  /** What the server has acknowledged in a private repository: its name, and a commit's or a request's `text`. */
  privateWrites = [];
  /** Texts that were sent to private repositories, acknowledged or not. */
  privateTexts = [];
  /** How many recoveries have been compared with the live repositories. */
  recoveries = 0;
  /** What actors and faults found wrong while they ran, by the name of the check. */
  problems = {};
  #texts = 0;

  /** Returns a text that is in no other text of this soak. */
  newText() {
    return `${TEXT_PREFIX}${++this.#texts}-end`;
  }

  addProblem(check, description) {
    this.problems[check] = [...(this.problems[check] ?? []), description].slice(0, MAX_PROBLEMS_PER_CHECK);
  }

  /** How many things of each kind have been acknowledged. */
  counts() {
    const counts = {
      lfs: this.lfs.length,
      forget: this.forgotten.length,
      private: this.privateWrites.length,
      recovery: this.recoveries,
    };
    for (const { kind } of [...this.objects, ...this.events]) counts[kind] = (counts[kind] ?? 0) + 1;
    return counts;
  }
}
