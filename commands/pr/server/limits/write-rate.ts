const MINUTE_MS = 60_000;

/** The limiters for `limits.writesPerKey` and `limits.writesPerAddress`. */
export type WriteRates = Readonly<Record<'writesPerKey' | 'writesPerAddress', WriteRateLimiter>>;

/** Calls `use` with the server's write limiters and the current time, whether they are kept in memory or on disk. */
export type WithWriteRates = (use: (rates: WriteRates, now: number) => void) => Promise<void>;

/** The times of each client's recent writes, in a form that can be stored as JSON. */
type RecentWrites = [client: string, times: number[]][];

/** Limits the writes of each client in a minute. A client is a key's fingerprint or an address group. */
export class WriteRateLimiter {
  readonly #maxPerMinute: number;
  /** Is ordered by each client's latest write, so the clients that have become inactive come first. */
  readonly #timesByClient: Map<string, number[]>;

  constructor(maxPerMinute: number, recentWrites: RecentWrites = []) {
    this.#maxPerMinute = maxPerMinute;
    this.#timesByClient = new Map(recentWrites);
  }

  recentWrites(): RecentWrites {
    return [...this.#timesByClient];
  }

  /** Returns the seconds until the client may write again, or 0 if it may write now. */
  secondsUntilAllowed(client: string, now: number): number {
    const times = this.#timesInLastMinute(client, now);
    if (times.length < this.#maxPerMinute) return 0;
    const oldest = times[0] ?? now;
    return Math.ceil((oldest + MINUTE_MS - now) / 1000);
  }

  /** Counts a write, and forgets the clients that have not written for a minute. */
  recordWrite(client: string, now: number): void {
    const times = [...this.#timesInLastMinute(client, now), now];
    this.#timesByClient.delete(client);
    this.#timesByClient.set(client, times);
    for (const other of this.#timesByClient.keys()) {
      if (this.#timesInLastMinute(other, now).length > 0) break;
      this.#timesByClient.delete(other);
    }
  }

  #timesInLastMinute(client: string, now: number): number[] {
    // Stored times lie in the future if the clock has been set back.
    return (this.#timesByClient.get(client) ?? []).filter((time) => Math.abs(now - time) < MINUTE_MS);
  }
}

/**
 * Returns what the limits count as one address: an IPv4 address, or the /64 network of an IPv6 address, since an IPv6
 * customer has a whole /64 to choose from.
 */
export function addressGroupOf(address: string): string {
  const isIpv4 = !address.includes(':') || address.includes('.');
  if (isIpv4) return address.replace(/^::ffff:/, '');
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const omittedZeros = Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0');
  const groups = [...head, ...omittedZeros, ...tail];
  return `${groups.slice(0, 4).join(':')}::/64`;
}
