import type { ServerLimits } from '../settings.ts';

// A slot is a permit for costly work. Each type of work has a pool of slots, and a command waits for a free one.

/** The client that a slot is for. `address` is its address group: see `addressGroupOf`. */
export interface SlotClient {
  readonly key: string;
  readonly address: string;
}

/**
 * How many of a pool's slots can be held at once: in all, by one address and by one key. No key and no address gets
 * them all, so one client cannot shut out the others.
 */
export interface SlotLimits {
  readonly total: number;
  readonly address: number;
  readonly key: number;
}

/** The types of work: any command, sending a clone or patches, and reading or applying a small or a large series. */
export type SlotPoolName = 'command' | 'transfer' | 'series' | 'largeSeries';

/** Gives a slot back. A second call does nothing. */
export type ReleaseSlot = () => void;

/** Waits for a free slot. It rejects if `gone` is aborted first, which means that the client has disconnected. */
export type AcquireSlot = (pool: SlotPoolName, client: SlotClient, gone: AbortSignal) => Promise<ReleaseSlot>;

/** Returns the size of each pool under a server's settings. */
export function slotLimitsByPool(limits: ServerLimits): Record<SlotPoolName, SlotLimits> {
  const { reads, connections, connectionsPerAddress } = limits;
  return {
    // One connection can carry many commands.
    command: { total: Math.max(connections, 32), address: Math.max(connectionsPerAddress, 24), key: 16 },
    transfer: { total: reads, address: Math.ceil(reads / 2), key: Math.ceil(reads / 4) },
    series: { total: 4, address: 3, key: 2 },
    largeSeries: { total: 3, address: 2, key: 1 },
  };
}

/** Creates the pools of a server that is a single process. Under sshd, `slotsOnDisk` is used instead. */
export function slotsInMemory(limits: ServerLimits): AcquireSlot {
  const pools = new Map<SlotPoolName, SlotPool>();
  return (name, client, gone) => {
    const pool = pools.get(name) ?? new SlotPool(slotLimitsByPool(limits)[name]);
    pools.set(name, pool);
    return pool.take(client, gone);
  };
}

interface SlotRequest extends SlotClient {
  grant(): void;
}

/** A pool of slots. Clients are served in order of arrival, except for those that hold as many as they may. */
export class SlotPool {
  readonly #limits: SlotLimits;
  readonly #holding = new Set<SlotRequest>();
  readonly #waiting = new Set<SlotRequest>();

  constructor(limits: SlotLimits) {
    this.#limits = limits;
  }

  take(client: SlotClient, gone: AbortSignal): Promise<ReleaseSlot> {
    return new Promise((resolve, reject) => {
      gone.throwIfAborted();
      const cancel = (): void => {
        this.#waiting.delete(request);
        reject(gone.reason);
      };
      const request: SlotRequest = {
        ...client,
        grant: () => {
          gone.removeEventListener('abort', cancel);
          resolve(() => this.#release(request));
        },
      };
      gone.addEventListener('abort', cancel);
      this.#waiting.add(request);
      this.#grantFreeSlots();
    });
  }

  #release(released: SlotRequest): void {
    if (!this.#holding.delete(released)) return;
    // For fairness, the waiting requests of the same address, and then of the same key, move to the end of the queue.
    for (const field of ['address', 'key'] as const) {
      for (const request of [...this.#waiting].filter((other) => other[field] === released[field])) {
        this.#waiting.delete(request);
        this.#waiting.add(request);
      }
    }
    this.#grantFreeSlots();
  }

  #grantFreeSlots(): void {
    for (const request of this.#waiting) {
      if (this.#holding.size >= this.#limits.total) return;
      const hasRoom = (field: keyof SlotClient): boolean =>
        [...this.#holding].filter((other) => other[field] === request[field]).length < this.#limits[field];
      if (!hasRoom('key') || !hasRoom('address')) continue;
      this.#waiting.delete(request);
      this.#holding.add(request);
      request.grant();
    }
  }
}
