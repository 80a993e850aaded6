import pLimit from 'p-limit';
import { type Refs, type RefUpdate, readRefs, updateRefs, withUpdates } from '../git/refs.ts';
import { tendHead } from '../hub/head.ts';
import type { Hub } from '../hub/hub.ts';
import { settleRetiring } from './records.ts';

const ATTEMPTS = 6;

/** A hub's refs, for the length of one command. Other processes may change them; every update is checked against that. */
export class HubState {
  readonly hub: Hub;
  /** Changes are made to our copy alone. */
  readonly dryRun: boolean;
  refs: Refs = new Map();
  /** When the refs were last read from the hub. */
  readAt = 0;
  readonly #turn = pLimit(1);

  private constructor(hub: Hub, dryRun: boolean) {
    this.hub = hub;
    this.dryRun = dryRun;
  }

  /** Reads the refs, and finishes whatever a push left half done. */
  static async open(hub: Hub, { dryRun = false }: { readonly dryRun?: boolean | undefined } = {}): Promise<HubState> {
    const state = new HubState(hub, dryRun);
    await state.#read();
    await state.change((refs) => settleRetiring(hub, refs));
    if (!dryRun) await tendHead(hub, state.refs).catch(() => undefined);
    return state;
  }

  refresh(): Promise<void> {
    return this.#turn(() => (this.dryRun ? undefined : this.#read()));
  }

  /** Applies what `decide` asks for, all or nothing. If another process got in between, it is asked again. */
  change(decide: (refs: Refs) => Promise<readonly RefUpdate[]> | readonly RefUpdate[]): Promise<readonly RefUpdate[]> {
    return this.#turn(async () => {
      for (let attempt = 1; ; attempt++) {
        const before = this.refs;
        const updates = await decide(before);
        if (updates.length === 0) return updates;
        try {
          if (!this.dryRun) await updateRefs(this.hub, updates);
        } catch (error) {
          await this.#read();
          if (attempt === ATTEMPTS || updates.every(({ ref }) => this.refs.get(ref) === before.get(ref))) throw error;
          continue;
        }
        this.refs = withUpdates(before, updates);
        if (!this.dryRun) await tendHead(this.hub, this.refs).catch(() => undefined);
        return updates;
      }
    });
  }

  async #read(): Promise<void> {
    this.readAt = Date.now();
    this.refs = await readRefs(this.hub);
  }
}
