/** What a sync is doing with each peer that it is waiting for. The sync writes it, and a progress line reads it. */
export class SyncProgress {
  readonly #activities: Map<string, string>;
  readonly #prefix: string;

  constructor(activities = new Map<string, string>(), prefix = '') {
    this.#activities = activities;
    this.#prefix = prefix;
  }

  /** Returns a view that writes here too, with the hub's name before each alias. For a sync of several hubs. */
  forHub(name: string): SyncProgress {
    return new SyncProgress(this.#activities, `${name}:`);
  }

  /** Marks the peer as busy. `activity` is a short phrase such as `sending 3 refs`. */
  update(alias: string, activity = ''): void {
    this.#activities.set(this.#prefix + alias, activity);
  }

  finish(alias: string): void {
    this.#activities.delete(this.#prefix + alias);
  }

  /** For example: `nas (sending 3 refs), vps`. */
  describe(): string {
    return [...this.#activities].map(([alias, activity]) => (activity ? `${alias} (${activity})` : alias)).join(', ');
  }
}
