import { Failure } from '../../shared/errors/failure.ts';
import { clashFinder, type Oid, type Refs } from '../../shared/git/refs.ts';
import { HEADS } from '../../shared/hub/refnames.ts';

/** A tip in the attic or in a backup. */
export interface Saved {
  /** Its ref in the hub. */
  readonly from: string;
  /** What it was: `heads/main`, `tags/v1`, `stash/...`, `detached/...`. */
  readonly part: string;
  readonly oid: Oid;
}

export interface Placement extends Saved {
  /** Nothing for a stash entry. */
  readonly ref: string | undefined;
  readonly isThere: boolean;
}

/** Finds each tip a name that displaces nothing. `stash` is missing where there can be no stash. */
export function place(
  saved: readonly Saved[],
  refs: Refs,
  stash: readonly Oid[] | undefined,
  as?: string,
): Placement[] {
  const taken = new Map(refs);
  const fits = (ref: string, oid: Oid): boolean =>
    taken.has(ref) ? taken.get(ref) === oid : clashFinder(taken.keys())(ref).length === 0;

  return saved.map((one) => {
    if (as === undefined && stash && one.part.startsWith('stash/')) {
      return { ...one, ref: undefined, isThere: stash.includes(one.oid) };
    }
    if (as !== undefined && !fits(HEADS + as, one.oid)) {
      throw new Failure(`the branch name '${as}' is taken`, 'choose another; nothing is ever overwritten');
    }
    let ref = as === undefined ? candidate(one.part, 0) : HEADS + as;
    for (let attempt = 1; !fits(ref, one.oid); attempt++) ref = candidate(one.part, attempt);
    const isThere = taken.has(ref);
    taken.set(ref, one.oid);
    return { ...one, ref, isThere };
  });
}

/** Its own name, then `restored/<name>`, `restored-2/<name>` and so on. What was no named ref becomes a branch. */
function candidate(part: string, attempt: number): string {
  const [, kind, name = part] = /^(heads|tags|notes)\/(.+)$/.exec(part) ?? [];
  if (kind && attempt === 0) return `refs/${part}`;
  return `refs/${kind ?? 'heads'}/restored${attempt > 1 ? `-${attempt}` : ''}/${name}`;
}
