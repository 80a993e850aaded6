import fc from 'fast-check';
import { expect, test } from 'vitest';
import { atticUpdateFor } from '../../../../shared/attic/records.ts';
import { withUpdates } from '../../../../shared/git/refs/refs.ts';
import { NOTHING_SEEN } from '../../../../shared/hub/peer-cache.ts';
import { exchangedRefStates, planSync } from '../../../../shared/relay/plan/plan.ts';
import { histories, pairsOf } from '../../../support/histories.ts';

/** Hubs as plain maps, moved by the real planner. */
class Model {
  parents = new Map();

  constructor(size) {
    this.hubs = Array.from({ length: size }, () => new Map());
  }

  contains = (tip, commit) => tip !== undefined && (tip === commit || this.contains(this.parents.get(tip), commit));

  act({ kind, hub, other, ref }) {
    if (kind === 'sync') return void this.sync(hub, other);
    const refs = this.hubs[hub];
    const from = refs.get(ref);
    if (
      from === undefined &&
      (kind !== 'commit' || [...refs.keys()].some((name) => name.startsWith(`${ref}/`) || ref.startsWith(`${name}/`)))
    )
      return;
    const parent = kind === 'commit' ? from : this.parents.get(from);
    const to = kind === 'delete' ? undefined : kind === 'rewind' ? parent : this.commitOn(parent);
    this.hubs[hub] = withUpdates(refs, [...(kind === 'commit' ? [] : [atticUpdateFor(ref, from)]), { ref, from, to }]);
  }

  commitOn(parent) {
    const oid = String(this.parents.size + 1).padStart(40, '0');
    this.parents.set(oid, parent);
    return oid;
  }

  /** Returns whether anything moved, and what is left diverged. */
  sync(a, b) {
    for (let round = 0; round < 10; round++) {
      const facts = {
        hub: this.hubs[a],
        peer: this.hubs[b],
        rule: 'private',
        isExchanged: () => true,
        seen: NOTHING_SEEN,
      };
      const { take, send, diverged } = planSync(facts, this.contains);
      if (take.length + send.length === 0) return { moved: round > 0, diverged, facts };
      this.hubs[a] = withUpdates(
        this.hubs[a],
        take.flatMap((step) => step.updates),
      );
      if (take.length === 0)
        this.hubs[b] = withUpdates(
          this.hubs[b],
          send.flatMap((step) => step.updates),
        );
    }
    throw new Error('one exchange never ended');
  }

  settle() {
    for (let round = 0; round < 20; round++) {
      const results = pairsOf(this.hubs.length).map(([a, b]) => ({ a, ...this.sync(a, b) }));
      if (!results.some(({ moved }) => moved)) return results;
    }
    throw new Error('the hubs never settled');
  }

  /** As `git relay resolve --keep` does. */
  keep({ a, facts, diverged: [{ ref, peerTip }] }) {
    const { records } = exchangedRefStates(facts).peer.get(ref);
    const taken = [...records].map(([id, { tip }]) => ({ ref: `refs/attic/${id}/${ref.slice(5)}`, to: tip }));
    this.hubs[a] = withUpdates(this.hubs[a], [...taken, atticUpdateFor(ref, peerTip)]);
  }
}

test('in thousands of random histories no commit is lost, and the hubs stop changing and can be brought to agree', () => {
  let divergences = 0;
  fc.assert(
    fc.property(histories(40), ({ size, actions }) => {
      const model = new Model(size);
      for (const action of actions) model.act(action);
      for (let round = 0; ; round++) {
        const open = model.settle().find(({ diverged }) => diverged.length > 0);
        if (!open) break;
        expect(round).toBeLessThan(20);
        divergences++;
        model.keep(open);
      }
      for (const hub of model.hubs) expect(Object.fromEntries(hub)).toEqual(Object.fromEntries(model.hubs[0]));
      const tips = [...model.hubs[0].values()];
      expect([...model.parents.keys()].filter((commit) => !tips.some((tip) => model.contains(tip, commit)))).toEqual(
        [],
      );
    }),
    { seed: 20261221, numRuns: 2000 },
  );
  expect(divergences).toBeGreaterThan(100);
});
