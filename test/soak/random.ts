import { createHash } from 'node:crypto';

/** A seeded source of choices. Each actor has its own, so that its choices do not depend on the others' pace. */
export class SeededRandom {
  #seed;
  #draws = 0;

  constructor(seed) {
    this.#seed = seed;
  }

  /** From 0 up to 1. */
  fraction() {
    return (
      createHash('sha256')
        .update(`${this.#seed} ${this.#draws++}`)
        .digest()
        .readUInt32BE() /
      2 ** 32
    );
  }

  /** One of the items, each as likely as any other. */
  pick(items) {
    return items[Math.floor(this.fraction() * items.length)];
  }

  /** One of the names, each as often as its weight says. */
  weighted(weights) {
    return this.pick(Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name)));
  }
}
