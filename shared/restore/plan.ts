import { Failure } from '../errors/failure.ts';
import { type Oid, parentFoldersOf, type Refs, type RefUpdate } from '../git/refs/refs.ts';
import { HEADS } from '../hub/refnames.ts';
import type { SavedTip } from './saved-tips.ts';

/** A saved tip, with the place that it is restored to. */
export interface RestoredTip extends SavedTip {
  /** The ref that gets the tip. Undefined if the tip becomes a stash entry. */
  readonly targetRef: string | undefined;
  /** Whether that ref, or the stash, had the tip before, so that nothing is written. */
  readonly isAlreadyPresent: boolean;
}

/** What the repository or hub that is restored into holds so far. */
export interface RestoreTarget {
  readonly refs: Refs;
  /** The commits of its stash entries. Undefined for a hub, which has no stash, so stash entries become branches. */
  readonly stash?: readonly Oid[] | undefined;
}

/**
 * Chooses a place for each tip that overwrites nothing in `target`. With `branch`, the tip gets exactly that name, and
 * this throws if the name is taken. It reads and writes nothing.
 */
export function planRestore(tips: readonly SavedTip[], target: RestoreTarget, branch?: string): RestoredTip[] {
  const takenNames = new TakenRefNames(target.refs);
  const stashCommits = new Set(target.stash);
  const plan: RestoredTip[] = [];
  for (const tip of tips) {
    if (branch === undefined && target.stash && tip.originalName.startsWith('stash/')) {
      plan.push({ ...tip, targetRef: undefined, isAlreadyPresent: stashCommits.has(tip.oid) });
      continue;
    }
    if (branch !== undefined && !takenNames.allows(HEADS + branch, tip.oid)) {
      throw new Failure(`the branch name '${branch}' is taken`, 'choose another; nothing is ever overwritten');
    }
    const targetRef = branch === undefined ? firstFreeRef(tip, takenNames) : HEADS + branch;
    plan.push({ ...tip, targetRef, isAlreadyPresent: takenNames.has(targetRef) });
    takenNames.add(targetRef, tip.oid);
  }
  return plan;
}

/** Returns the updates that create the plan's new refs. Stash entries are not among them. */
export function refUpdatesFor(plan: readonly RestoredTip[]): RefUpdate[] {
  const updates: RefUpdate[] = [];
  for (const { targetRef, oid, isAlreadyPresent } of plan) {
    if (targetRef && !isAlreadyPresent) updates.push({ ref: targetRef, from: undefined, to: oid });
  }
  return updates;
}

/** Checks whether a tip is restored to a ref other than the one that it was saved from. */
export function isRenamed({ targetRef, originalName }: RestoredTip): boolean {
  return targetRef !== undefined && targetRef !== `refs/${originalName.replace(/^other\//, '')}`;
}

function firstFreeRef({ originalName, oid }: SavedTip, takenNames: TakenRefNames): string {
  for (let attempt = 0; ; attempt++) {
    const ref = candidateRef(originalName, attempt);
    if (takenNames.allows(ref, oid)) return ref;
  }
}

/**
 * Returns the ref to try: first the original one, then `restored/<name>`, `restored-2/<name>` and so on. A tip that had
 * no ref of its own, such as a detached HEAD, starts at the branch `restored/<name>`.
 */
function candidateRef(originalName: string, attempt: number): string {
  const [, namespace, shortName = originalName] = /^(heads|tags|notes)\/(.+)$/.exec(originalName) ?? [];
  if (attempt === 0 && originalName.startsWith('other/')) return `refs/${originalName.slice('other/'.length)}`;
  if (attempt === 0 && namespace) return `refs/${originalName}`;
  const folder = attempt > 1 ? `restored-${attempt}` : 'restored';
  return `refs/${namespace ?? 'heads'}/${folder}/${shortName}`;
}

/** The ref names that are in use. It also tracks their folders, because git cannot have both `x` and `x/y`. */
class TakenRefNames {
  readonly #tips = new Map<string, Oid>();
  readonly #folders = new Set<string>();

  constructor(refs: Refs) {
    for (const [ref, oid] of refs) this.add(ref, oid);
  }

  add(ref: string, oid: Oid): void {
    this.#tips.set(ref, oid);
    for (const folder of parentFoldersOf(ref)) this.#folders.add(folder);
  }

  has(ref: string): boolean {
    return this.#tips.has(ref);
  }

  /** Checks whether `ref` points at `oid` already, or can be created. */
  allows(ref: string, oid: Oid): boolean {
    if (this.has(ref)) return this.#tips.get(ref) === oid;
    return !this.#folders.has(ref) && !parentFoldersOf(ref).some((folder) => this.has(folder));
  }
}
