import pLimit from 'p-limit';
import { type Refs, type RefUpdate, readRefs, updateRefs, withUpdates } from '../git/refs/refs.ts';
import { repairHead } from '../hub/head.ts';
import type { Hub } from '../hub/hub.ts';
import { planRetiringUpdates } from './retiring.ts';

const MAX_ATTEMPTS = 6;

/** Returns the updates to make, given the hub's current refs. It may be called again with newer refs. */
type UpdatePlanner = (refs: Refs) => Promise<readonly RefUpdate[]> | readonly RefUpdate[];

/**
 * An in-memory copy of a hub's refs, through which a command reads and changes them.
 *
 * No lock is held on the hub, so a push or another command may move refs at any time. Instead, each update names the
 * tip that it expects to replace, and `change` plans again if that tip is out of date.
 *
 * It does not fill the attic by itself: a caller that rewrites or deletes a ref adds `atticUpdateFor` to the same
 * change.
 */
export class HubState {
  readonly hub: Hub;
  /** If true, changes are made only to `refs`, so later steps see their effect and the hub stays as it is. */
  readonly dryRun: boolean;
  /** The refs as last read, with this object's own changes since. Each change replaces the map with a new one. */
  refs: Refs = new Map();
  /** When the refs were last read from the hub, in milliseconds since the epoch. */
  readAt = 0;
  /** Queues reads and changes, since the exchanges with several peers share one `HubState`. */
  readonly #oneAtATime = pLimit(1);

  private constructor(hub: Hub, dryRun: boolean) {
    this.hub = hub;
    this.dryRun = dryRun;
  }

  /** Reads a hub's refs, and first moves the tips that earlier pushes rewrote or deleted into the attic. */
  static async open(hub: Hub, { dryRun = false }: { readonly dryRun?: boolean | undefined } = {}): Promise<HubState> {
    const state = new HubState(hub, dryRun);
    await state.#readRefs();
    await state.applyChanges((refs) => planRetiringUpdates(hub, refs));
    await state.#repairHead();
    return state;
  }

  /** Reads the refs again. A dry run does not, because it would lose its changes. */
  refresh(): Promise<void> {
    return this.#oneAtATime(() => (this.dryRun ? undefined : this.#readRefs()));
  }

  /**
   * Applies the updates that `plan` returns in one transaction, and returns them. If another process has moved one of
   * those refs meanwhile, reads the refs again and calls `plan` again.
   */
  applyChanges(plan: UpdatePlanner): Promise<readonly RefUpdate[]> {
    return this.#oneAtATime(async () => {
      for (let attempt = 1; ; attempt++) {
        const before = this.refs;
        const updates = await plan(before);
        if (updates.length === 0) return updates;
        try {
          if (!this.dryRun) await updateRefs(this.hub, updates);
        } catch (error) {
          await this.#readRefs();
          const lostRace = updates.some(({ ref }) => this.refs.get(ref) !== before.get(ref));
          if (lostRace && attempt < MAX_ATTEMPTS) continue;
          throw error;
        }
        this.refs = withUpdates(before, updates);
        await this.#repairHead();
        return updates;
      }
    });
  }

  async #readRefs(): Promise<void> {
    this.readAt = Date.now();
    this.refs = await readRefs(this.hub);
  }

  /**
   * Points HEAD at a branch that exists. A failure is ignored: no commit depends on HEAD, and the next change retries.
   */
  async #repairHead(): Promise<void> {
    if (!this.dryRun) await repairHead(this.hub, this.refs).catch(() => undefined);
  }
}
