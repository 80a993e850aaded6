import { findCaseCollisions } from '../../git/refs/case-collisions.ts';
import { type Refs, shortRef } from '../../git/refs/refs.ts';
import type { Step } from './plan.ts';

/** The result of `withoutCaseCollisions`. Two refs collide if their names differ only in letter case. */
export interface CaseCollisionCheck {
  /**
   * The steps that can be applied now. A step that collides with a ref that is being deleted is in neither list, and
   * waits for the next plan.
   */
  readonly free: readonly Step[];
  /** The refs that cannot be stored, each with the reason. */
  readonly blocked: ReadonlyMap<string, string>;
}

/** Leaves out the steps that would create a colliding ref, for a repository on a disk that ignores case. */
export function withoutCaseCollisions(steps: readonly Step[], refs: Refs, whose: string): CaseCollisionCheck {
  const updates = steps.flatMap((step) => step.updates);
  const added = updates.flatMap(({ ref, from }) => (from === undefined ? ref : []));
  const collisionsNow = added.length > 0 ? findCaseCollisions(refs.keys(), added) : new Map<string, string>();
  if (collisionsNow.size === 0) return { free: steps, blocked: new Map() };
  const free = steps.filter((step) => !step.updates.some(({ ref }) => collisionsNow.has(ref)));
  const leaving = new Set(free.filter(({ how }) => how === 'delete').map(({ ref }) => ref));
  const staying = [...refs.keys()].filter((ref) => !leaving.has(ref));
  const collisionsAfterDeletions = findCaseCollisions(staying, added);
  const blocked = steps.flatMap(({ ref, updates: own }) => {
    const collidingRef = own.map((update) => collisionsAfterDeletions.get(update.ref)).find(Boolean);
    return collidingRef ? [[ref, describeCaseCollision(collidingRef, whose)] as const] : [];
  });
  return { free, blocked: new Map(blocked) };
}

/** Returns why a ref cannot be stored beside `collidingRef`. `whose` names the disk's owner, as in "the hub's". */
export function describeCaseCollision(collidingRef: string, whose: string): string {
  return `its name differs from '${shortRef(collidingRef)}' only in letter case, which ${whose} disk ignores; rename one of them`;
}
