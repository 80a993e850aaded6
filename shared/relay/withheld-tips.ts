import type { HubState } from '../attic/hub-state.ts';
import { type Refs, type RefUpdate, readRefs } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { peerCacheOf, type WithheldTips } from '../hub/peer-cache.ts';
import type { Peer } from '../hub/peers.ts';
import { HEADS, NOTES, TAGS } from '../hub/refnames.ts';

/**
 * Tracks the tips that `onlyPushed` peers must not get: those that the hub took from another peer, or had before the
 * peer was added. A tip is stored as withheld before the hub takes it, so that a crash cannot let it through.
 */
export class WithheldTipTracker {
  readonly #state: HubState;
  readonly #inDryRun = new Map<string, WithheldTips>();

  constructor(state: HubState) {
    this.#state = state;
  }

  /**
   * Returns the tips that are withheld from a peer. Call it after reading the hub's refs, or it may miss a tip that
   * another process has just taken.
   */
  async tipsFor(peer: Peer): Promise<WithheldTips> {
    if (!peer.onlyPushed) return {};
    const stored = this.#inDryRun.get(peer.alias) ?? (await peerCacheOf(this.#state.hub, peer.alias).read()).withheld;
    return stored ?? this.#change(peer, () => undefined);
  }

  /** Withholds the tips that the hub is about to take from the peer `source`, or from a push by somebody else. */
  async noteTaken(source: string | undefined, updates: readonly RefUpdate[]): Promise<void> {
    const taken = updates.filter(({ ref }) => isShared(ref));
    if (taken.length === 0) return;
    for (const peer of this.#state.hub.peers.filter(({ alias, onlyPushed }) => onlyPushed && alias !== source)) {
      await this.#change(peer, (withheld) => {
        for (const { ref, from, to } of taken) {
          if (to === undefined) continue;
          const before = withheld[ref];
          // The old tip stays in the list, since the update may still fail.
          withheld[ref] =
            from && before?.tips.includes(from) ? { ...before, tips: [from, to] } : { tips: [to], pushed: from };
        }
      });
    }
  }

  /** Stops withholding the tips that the user has pushed. The hub may have had them already. */
  async notePushed(updates: readonly RefUpdate[]): Promise<void> {
    for (const peer of this.#state.hub.peers.filter(({ onlyPushed }) => onlyPushed)) {
      const current = await this.tipsFor(peer);
      const pushed = updates.filter(({ ref }) => current[ref] !== undefined);
      if (pushed.length === 0) continue;
      await this.#change(peer, (withheld) => {
        for (const { ref, to } of pushed) {
          const tips = withheld[ref]?.tips ?? [];
          const later = tips.slice(tips.indexOf(to ?? '') + 1);
          if (later.length > 0) withheld[ref] = { tips: later, pushed: to };
          else delete withheld[ref];
        }
      });
    }
  }

  /** Stops withholding the tips that the peer has got in another way, so that it can be refilled with them. */
  async allowTipsOnPeer(peer: Peer, theirs: Refs): Promise<void> {
    const isThere = ([ref, { tips }]: [string, WithheldTips[string]]): boolean => theirs.get(ref) === tips.at(-1);
    if (!Object.entries(await this.tipsFor(peer)).some(isThere)) return;
    await this.#change(peer, (withheld) => {
      for (const [ref] of Object.entries(withheld).filter(isThere)) delete withheld[ref];
    });
  }

  /**
   * Changes a peer's withheld tips. If none are stored, as after the loss of the file, every tip of the hub is
   * withheld.
   */
  async #change(peer: Peer, change: (withheld: WithheldTips) => void): Promise<WithheldTips> {
    const { hub, refs, dryRun } = this.#state;
    const cache = peerCacheOf(hub, peer.alias);
    if (dryRun) {
      const withheld = this.#inDryRun.get(peer.alias) ?? (await cache.read()).withheld ?? withholdAll(refs);
      change(withheld);
      this.#inDryRun.set(peer.alias, withheld);
      return withheld;
    }
    const stored = await cache.update((data) => {
      data.withheld ??= withholdAll(refs);
      change(data.withheld);
    });
    return stored.withheld ?? {};
  }
}

/** Withholds every tip that the hub has now, for a peer that is about to become `onlyPushed`. */
export async function startWithholding(hub: Hub, alias: string): Promise<void> {
  const refs = await readRefs(hub, HEADS, TAGS, NOTES);
  await peerCacheOf(hub, alias).update((data) => {
    data.withheld = withholdAll(refs);
  });
}

function withholdAll(refs: Refs): WithheldTips {
  return Object.fromEntries([...refs].filter(([ref]) => isShared(ref)).map(([ref, tip]) => [ref, { tips: [tip] }]));
}

function isShared(ref: string): boolean {
  return [HEADS, TAGS, NOTES].some((prefix) => ref.startsWith(prefix));
}
