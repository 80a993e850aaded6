import { eraseAgain, tombstonesAmong } from '../attic/erase.ts';
import { messageOf } from '../errors/failure.ts';
import { findFailingItems } from '../git/objects/find-failing-items.ts';
import { hasFullHistory } from '../git/objects/history-queries.ts';
import type { Oid } from '../git/refs/refs.ts';
import { peerCacheOf } from '../hub/peer-cache.ts';
import { kindOf } from '../peers/kind-of.ts';
import { UnreachableError } from '../process/idle-timeout.ts';
import type { PeerConnection } from './connect.ts';
import { supersededStateRefs } from './plan/backup-states.ts';
import { exchangedRefStates, type PlanInput } from './plan/plan.ts';
import type { SyncContext } from './sync-context.ts';

/** With more refs than this, one check of all their objects is faster than comparing the history of each. */
const MAX_REFS_TO_COMPARE = 8;

/** Fetches a peer's objects into the hub without moving any ref. The relay rule needs them to compare histories. */
export class ObjectFetcher {
  readonly #context: SyncContext;
  readonly #connection: PeerConnection;
  readonly #complete = new Set<Oid>();

  constructor(context: SyncContext, connection: PeerConnection) {
    this.#context = context;
    this.#connection = connection;
  }

  /** Fetches the objects that the hub lacks. Returns why some are still missing, or undefined if none is. */
  async fetchMissing(input: PlanInput): Promise<string | undefined> {
    const { hub, refs } = this.#context.state;
    const needed = this.#needed(input);
    if (needed.size <= MAX_REFS_TO_COMPARE) await this.#noteContainedTips([...needed.keys()], input);
    const oids = [...new Set([...needed.values()].flat())].filter((oid) => !this.#complete.has(oid));
    if (oids.length === 0) return undefined;
    let reason = 'it is shallow, and lacks part of the history';
    if (!(await hasFullHistory(hub, oids))) {
      // The fetch may bring back objects that we have erased, so the next clean-up has to erase again.
      if (tombstonesAmong(refs).length > 0) await eraseAgain(peerCacheOf(hub));
      await this.#connection.link.fetch(oids).catch((error) => {
        if (error instanceof UnreachableError || kindOf(this.#connection.peer).rule === 'upstream') throw error;
        reason = messageOf(error);
      });
      this.#context.hasFetched = true;
      this.#context.ancestry.dropNegativeAnswers();
      if (!(await hasFullHistory(hub, oids))) return reason;
    }
    for (const oid of oids) this.#complete.add(oid);
    return undefined;
  }

  /** Returns the peer's refs whose objects are not all in the hub, after a fetch that failed. */
  async incompleteRefs(input: PlanInput): Promise<string[]> {
    const isComplete = (entries: readonly [string, Oid[]][]): Promise<boolean> =>
      hasFullHistory(
        this.#context.state.hub,
        entries.flatMap(([, oids]) => oids),
      );
    return (await findFailingItems([...this.#needed(input)], isComplete)).map(([ref]) => ref);
  }

  /** Returns the objects that the hub is known to have: those that its refs name, and the peer's that were checked. */
  presentObjects(): ReadonlySet<Oid> {
    return new Set([...this.#context.state.refs.values(), ...this.#complete]);
  }

  /**
   * Marks the peer's tip of each of these refs as complete if the hub's tip contains it, as it does after a usual push.
   * The plan needs the same answers, and all peers share them.
   */
  async #noteContainedTips(refs: readonly string[], { hub, peer }: PlanInput): Promise<void> {
    const containedTips = await this.#context.ancestry.run([hub], (contains) =>
      refs.flatMap((ref) => {
        const [hubTip, peerTip] = [hub.get(ref), peer.get(ref)];
        return hubTip && peerTip && contains(hubTip, peerTip) ? [peerTip] : [];
      }),
    );
    for (const tip of containedTips) this.#complete.add(tip);
  }

  /** Returns the peer's tips and records that the hub may lack, by the ref that they belong to. */
  #needed(input: PlanInput): Map<string, Oid[]> {
    const { hub, peer } = exchangedRefStates(input);
    const known = new Set(input.hub.values());
    const needed = new Map<string, Oid[]>();
    // An old state would bring back snapshots that have been thinned or forgotten.
    const superseded = supersededStateRefs(input.peer, input.hub);
    for (const [ref, { tip, records }] of peer) {
      if (superseded.has(ref) || (this.#connection.peer.direction === 'push' && !hub.has(ref))) continue;
      const newRecords = [...records].filter(([id, { tombstone }]) => tombstone || !hub.get(ref)?.records.has(id));
      const oids = [tip, ...newRecords.map(([, record]) => record.tombstone ?? record.tip)].filter(
        (oid): oid is Oid => oid !== undefined && !known.has(oid) && !this.#complete.has(oid),
      );
      if (oids.length > 0) needed.set(ref, oids);
    }
    return needed;
  }
}
