import type { Limits } from './settings.ts';

/** Who waits for a turn. `address` is what counts as one: see `partyAt`. */
export interface Party {
  readonly key: string;
  readonly address: string;
}

/** How many turns can be held at once. No key and no address gets them all, so one client cannot shut out the others. */
export interface Shares {
  readonly total: number;
  readonly address: number;
  readonly key: number;
}

export type PoolName = keyof ReturnType<typeof sharesOf>;
export type ReleaseSlot = () => void;
/** Waits for a turn, unless the client goes first. */
export type AcquireSlot = (pool: PoolName, party: Party, gone: AbortSignal) => Promise<ReleaseSlot>;

export function sharesOf(limits: Limits): Record<'command' | 'transfer' | 'series' | 'largeSeries', Shares> {
  const { reads, connections, connectionsPerAddress } = limits;
  return {
    // One connection can carry many commands.
    command: { total: Math.max(connections, 32), address: Math.max(connectionsPerAddress, 24), key: 16 },
    transfer: { total: reads, address: Math.ceil(reads / 2), key: Math.ceil(reads / 4) },
    series: { total: 4, address: 3, key: 2 },
    largeSeries: { total: 3, address: 2, key: 1 },
  };
}

/** The turns of a server that is one process. */
export function slotsInMemory(limits: Limits): AcquireSlot {
  const pools = new Map<PoolName, Pool>();
  return (name, party, gone) => {
    const pool = pools.get(name) ?? new Pool(sharesOf(limits)[name]);
    pools.set(name, pool);
    return pool.take(party, gone);
  };
}

interface Waiter extends Party {
  start(): void;
}

export class Pool {
  readonly #shares: Shares;
  readonly #running = new Set<Waiter>();
  readonly #waiting = new Set<Waiter>();

  constructor(shares: Shares) {
    this.#shares = shares;
  }

  take(party: Party, gone: AbortSignal): Promise<ReleaseSlot> {
    return new Promise((resolve, reject) => {
      gone.throwIfAborted();
      const leave = (): void => {
        this.#waiting.delete(waiter);
        reject(gone.reason);
      };
      const waiter: Waiter = {
        ...party,
        start: () => {
          gone.removeEventListener('abort', leave);
          resolve(() => this.#end(waiter));
        },
      };
      gone.addEventListener('abort', leave);
      this.#waiting.add(waiter);
      this.#startNext();
    });
  }

  #end(ended: Waiter): void {
    if (!this.#running.delete(ended)) return;
    // The rest of its key's and its address's queue goes behind everybody else's.
    for (const field of ['address', 'key'] as const) {
      for (const waiter of [...this.#waiting].filter((one) => one[field] === ended[field])) {
        this.#waiting.delete(waiter);
        this.#waiting.add(waiter);
      }
    }
    this.#startNext();
  }

  #startNext(): void {
    for (const waiter of this.#waiting) {
      if (this.#running.size >= this.#shares.total) return;
      const hasRoom = (field: keyof Party): boolean =>
        [...this.#running].filter((one) => one[field] === waiter[field]).length < this.#shares[field];
      if (!hasRoom('key') || !hasRoom('address')) continue;
      this.#waiting.delete(waiter);
      this.#running.add(waiter);
      waiter.start();
    }
  }
}
