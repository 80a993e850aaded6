const MINUTE_MS = 60_000;

/** Counts what each party did in the last minute. */
export class Rate {
  readonly #most: number;
  /** Ordered by each party's latest turn, so those who have gone quiet are at the front. */
  readonly #turns = new Map<string, number[]>();

  constructor(most: number) {
    this.#most = most;
  }

  /** Seconds until the party has a turn; 0 if it has one now. */
  wait(party: string, now: number): number {
    const recent = this.#recent(party, now);
    return recent.length < this.#most ? 0 : Math.ceil(((recent[0] ?? now) + MINUTE_MS - now) / 1000);
  }

  spend(party: string, now: number): void {
    const turns = [...this.#recent(party, now), now];
    this.#turns.delete(party);
    this.#turns.set(party, turns);
    for (const quiet of this.#turns.keys()) {
      if (this.#recent(quiet, now).length > 0) break;
      this.#turns.delete(quiet);
    }
  }

  #recent(party: string, now: number): number[] {
    return (this.#turns.get(party) ?? []).filter((time) => now - time < MINUTE_MS);
  }
}

/** What counts as one address. An IPv6 customer has a whole /64 to choose from. */
export function partyAt(address: string): string {
  if (!address.includes(':') || address.includes('.')) return address.replace(/^::ffff:/, '');
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail];
  return `${groups.slice(0, 4).join(':')}::/64`;
}
