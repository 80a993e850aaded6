import type { HubState } from '../attic/hub-state.ts';
import { atticUpdateFor } from '../attic/records.ts';
import { branchAndTagTipsIn, forgottenCommits } from '../attic/tombstone.ts';
import type { Repository } from '../git/exec/run.ts';
import { commitsOnlyIn } from '../git/objects/history-queries.ts';
import { createRefConflictFinder, type Oid, type Refs, type RefUpdate, shortOid } from '../git/refs/refs.ts';
import { HUB_REMOTE } from '../hub/command-context.ts';
import { divergedRefName } from '../hub/refnames.ts';
import { divergedRefsByPeer } from './diverged-refs.ts';
import { ABSENT_REF, copyRecords, readRefStates, recordRef } from './plan/ref-states.ts';
import type { RefState } from './plan/rule.ts';
import { WithheldTipTracker } from './withheld-tips.ts';

/** One peer's side of a diverged ref, as the hub has stored it. */
export interface DivergedRef extends RefState {
  readonly alias: string;
  readonly ref: string;
}

/** Returns every peer's side of every diverged ref among the hub's refs. */
export function listDivergedRefs(refs: Refs): DivergedRef[] {
  return [...divergedRefsByPeer(refs)].flatMap(([alias, states]) =>
    [...states].map(([ref, side]) => ({ ...side, alias, ref })),
  );
}

/**
 * Returns the newest forgotten commit that `tip` would bring back as the tip of a diverged ref. While a ref has diverged,
 * the hub has the peers' tombstones for it only among `sides`.
 */
export async function findRevivedCommit(
  hub: Repository,
  refs: Refs,
  sides: readonly DivergedRef[],
  tip: Oid | undefined,
): Promise<Oid | undefined> {
  if (tip === undefined) return undefined;
  const peerTombstones = sides.flatMap(({ ref, records }) =>
    [...records].filter(([, { tombstone }]) => tombstone).map(([id, record]) => recordRef(id, ref, record)),
  );
  const otherRefs = new Map([...refs].filter(([name]) => !sides.some(({ ref }) => ref === name)));
  const forgotten = await forgottenCommits(hub, new Map([...otherRefs, ...peerTombstones]));
  if (forgotten.size === 0) return undefined;
  return (await commitsOnlyIn(hub, [tip], branchAndTagTipsIn(otherRefs))).find((commit) => forgotten.has(commit));
}

/**
 * Ends a divergence in the hub. `winner` is one of `sides`; without it, the hub's own tip wins. Returns the updates
 * that put the losing tips in the attic.
 */
export async function resolveDivergence(
  state: HubState,
  sides: readonly DivergedRef[],
  winner?: DivergedRef,
): Promise<RefUpdate[]> {
  if (winner) {
    const taken = { ref: winner.ref, from: state.refs.get(winner.ref), to: winner.tip };
    await new WithheldTipTracker(state).noteTaken(winner.alias, [taken]);
  }
  const updates = await state.applyChanges((refs) => resolvingUpdates(refs, sides, winner));
  // A name such as `x/y` can be created only once `x` has gone.
  await state.applyChanges((refs) =>
    winner?.tip && !refs.has(winner.ref) ? [{ ref: winner.ref, from: undefined, to: winner.tip }] : [],
  );
  const taken = new Set(sides.flatMap(({ ref, records }) => [...records].map(([id, r]) => recordRef(id, ref, r)[0])));
  return updates.filter(({ ref, to }) => to && ref.startsWith('refs/attic/') && !taken.has(ref));
}

/**
 * Returns the updates that end a divergence. The hub takes over the records of every side, and adds one for each losing
 * tip.
 */
function resolvingUpdates(refs: Refs, sides: readonly DivergedRef[], winner: DivergedRef | undefined): RefUpdate[] {
  const ours = readRefStates(refs);
  const winningTip = (ref: string): Oid | undefined => (winner?.ref === ref ? winner.tip : refs.get(ref));
  const losers = sides.filter(({ ref, tip }) => tip !== winningTip(ref)).map(({ ref, tip }) => ({ ref, tip }));
  const moves: RefUpdate[] = [];
  if (winner) {
    const from = refs.get(winner.ref);
    const displaced = winner.tip ? createRefConflictFinder(refs.keys())(winner.ref) : [];
    for (const ref of displaced) moves.push({ ref, from: refs.get(ref), to: undefined });
    if (from !== undefined && from !== winner.tip) moves.push({ ref: winner.ref, from, to: winner.tip });
    losers.push(...moves.map(({ ref, from: tip }) => ({ ref, tip })));
  }

  const distinct = new Map(losers.map((loser) => [`${loser.ref} ${loser.tip}`, loser]));
  const records = [
    ...sides.flatMap((side) => copyRecords(side.ref, side, ours.get(side.ref) ?? ABSENT_REF)),
    ...[...distinct.values()].flatMap(({ ref, tip }) => (tip ? [atticUpdateFor(ref, tip)] : [])),
  ];
  // The winner's diverged ref stays until the next exchange, in case its name is not free yet.
  const released = sides
    .filter((side) => side !== winner)
    .flatMap(({ alias, ref, records: newRecords }) =>
      [ref, ...[...newRecords].map(([id, record]) => recordRef(id, ref, record)[0])].map((name) =>
        divergedRefName(alias, name),
      ),
    )
    .filter((name) => refs.has(name))
    .map((name) => ({ ref: name, from: refs.get(name), to: undefined }));
  return [...new Map(records.map((update) => [update.ref, update])).values(), ...moves, ...released];
}

/** Says how to move the commits on top of a forgotten one, once the hub's branch is without it. */
export function hintToKeepLaterCommits(branch: string, forgotten: Oid): string {
  const rebase = `git rebase --onto ${HUB_REMOTE}/${branch} ${shortOid(forgotten)} ${branch}`;
  return `to keep later commits of your own, then run 'git fetch ${HUB_REMOTE} && ${rebase}'`;
}
