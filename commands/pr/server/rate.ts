import type { Limits } from './settings.ts';

const MINUTE_MS = 60_000;

export type Rates = Readonly<Record<Extract<keyof Limits, `writes${string}`>, Rate>>;
/** Lets `count` consult and spend the rates, wherever they are kept. */
export type Tally = (count: (rates: Rates, now: number) => void) => Promise<void>;
type Turns = [party: string, times: number[]][];

/** Counts what each party did in the last minute. */
export class Rate {
  readonly #most: number;
  /** Ordered by each party's latest turn, so those who have gone quiet are at the front. */
  readonly #turns: Map<string, number[]>;

  constructor(most: number, turns: Turns = []) {
    this.#most = most;
    this.#turns = new Map(turns);
  }

  turns(): Turns {
    return [...this.#turns];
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
    return (this.#turns.get(party) ?? []).filter((time) => Math.abs(now - time) < MINUTE_MS);
  }
}

/** What counts as one address. An IPv6 customer has a whole /64 to choose from. */
export function partyAt(address: string): string {
  if (!address.includes(':') || address.includes('.')) return address.replace(/^::ffff:/, '');
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail];
  return `${groups.slice(0, 4).join(':')}::/64`;
}

/** Why there is no room for one more connection of `party`, beside the parties of those that are `open`. */
export function crowding(limits: Limits, open: readonly string[], party: string): string | undefined {
  if (open.length >= limits.connections) return `more than ${limits.connections} open connections (limits.connections)`;
  if (open.filter((other) => other === party).length < limits.connectionsPerAddress) return undefined;
  return `more than ${limits.connectionsPerAddress} open connections from your address (limits.connectionsPerAddress)`;
}
