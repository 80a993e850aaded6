import { HubState } from '../../shared/attic/hub-state.ts';
import { lastValue, setConfig, subsections, unsetConfig } from '../../shared/git/config.ts';
import { contains } from '../../shared/git/objects.ts';
import { type Oid, readRefs, shortRef } from '../../shared/git/refs.ts';
import type { Repository } from '../../shared/git/run.ts';
import { resolveCommit } from '../../shared/git/working.ts';
import type { RepositoryContext } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { listDivergedRefs, resolve } from '../../shared/relay/resolve.ts';

// A pull that rebases onto a peer's tip rewrites commits that our hub has already. It leaves a note on the branch, so
// that the next push replaces exactly those tips, and needs no force.

export interface Pulled {
  readonly ref: string;
  /** The branch's tip now. */
  readonly tip: Oid;
  /** The hub's tip at the pull, then the peers' tips in the order that they were pulled. */
  readonly tips: readonly Oid[];
  /** The hub's tip, if the push has to replace it. */
  readonly lease: Oid | undefined;
}

const VARIABLE = 'relayPulled';

export async function notePull(repository: Repository, ref: string, tips: readonly Oid[]): Promise<void> {
  await setConfig(repository, keyFor(ref), tips.join(' '));
}

/** The notes of pulls that went through, and whose result the hub does not have yet. */
export async function pullsToFinish({ repository, config }: RepositoryContext, hub: Hub): Promise<Pulled[]> {
  const pulls: Pulled[] = [];
  for (const ref of subsections(config, 'branch').map((name) => HEADS + name)) {
    const noted: Oid[] = lastValue(config, keyFor(ref))?.match(/\b[0-9a-f]{40,64}\b/g) ?? [];
    const [hubTip, tip] =
      noted.length > 1 ? [(await readRefs(hub, ref)).get(ref), await resolveCommit(repository, ref)] : [];
    if (!tip || !hubTip || !noted.includes(hubTip)) continue;
    // Tips after the last one that the branch has were given up on, as with `git rebase --abort`.
    const tips = [...noted];
    while (tips.length > 1 && !(await contains(repository, tip, tips.at(-1) ?? ''))) tips.pop();
    if (tips.length < 2 || !tips.includes(hubTip)) continue;
    pulls.push({ ref, tip, tips, lease: (await contains(repository, tip, hubTip)) ? undefined : hubTip });
  }
  return pulls;
}

/** After the push: a pulled tip that no fast-forward can replace is resolved in favour of the result. */
export async function finishPulls(
  { repository }: RepositoryContext,
  hub: Hub,
  pulls: readonly Pulled[],
): Promise<void> {
  if (pulls.length === 0) return;
  const state = await HubState.open(hub);
  for (const { ref, tip, tips } of pulls.filter((pull) => state.refs.get(pull.ref) === pull.tip)) {
    const losers = [];
    for (const side of listDivergedRefs(state.refs)) {
      if (side.ref !== ref || side.tip === undefined || !tips.includes(side.tip)) continue;
      if (side.records.size > 0 || !(await contains(hub, tip, side.tip))) losers.push(side);
    }
    await resolve(state, losers);
    await unsetConfig(repository, keyFor(ref));
  }
}

function keyFor(ref: string): string {
  return `branch.${shortRef(ref)}.${VARIABLE}`;
}
