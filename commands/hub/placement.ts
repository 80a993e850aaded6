import { Failure } from '../../shared/errors/failure.ts';
import type { Oid, Refs } from '../../shared/git/refs.ts';
import { HEADS } from '../../shared/hub/refnames.ts';

/** A tip in the attic or in a backup. */
export interface Saved {
  /** Its ref in the hub. */
  readonly from: string;
  /** What it was: `heads/main`, `tags/v1`, `stash/...`, `detached/...`, `other/...`, `worktree/...`. */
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
  const folders = new Set([...refs.keys()].flatMap(foldersOf));
  const stashed = new Set(stash);
  // git cannot have both `x` and `x/y`.
  const fits = (ref: string, oid: Oid): boolean =>
    taken.has(ref) ? taken.get(ref) === oid : !folders.has(ref) && !foldersOf(ref).some((name) => taken.has(name));

  return saved.map((one) => {
    if (as === undefined && stash && one.part.startsWith('stash/')) {
      return { ...one, ref: undefined, isThere: stashed.has(one.oid) };
    }
    if (as !== undefined && !fits(HEADS + as, one.oid)) {
      throw new Failure(`the branch name '${as}' is taken`, 'choose another; nothing is ever overwritten');
    }
    let ref = as === undefined ? candidate(one.part, 0) : HEADS + as;
    for (let attempt = 1; !fits(ref, one.oid); attempt++) ref = candidate(one.part, attempt);
    const isThere = taken.has(ref);
    taken.set(ref, one.oid);
    for (const folder of foldersOf(ref)) folders.add(folder);
    return { ...one, ref, isThere };
  });
}

/** Its own name, then `restored/<name>`, `restored-2/<name>` and so on. What was no named ref becomes a branch. */
function candidate(part: string, attempt: number): string {
  const [, kind, name = part] = /^(heads|tags|notes)\/(.+)$/.exec(part) ?? [];
  if (part.startsWith('other/') && attempt === 0) return `refs/${part.slice('other/'.length)}`;
  if (kind && attempt === 0) return `refs/${part}`;
  return `refs/${kind ?? 'heads'}/restored${attempt > 1 ? `-${attempt}` : ''}/${name}`;
}

function foldersOf(ref: string): string[] {
  return [...ref.matchAll(/\//g)].map(({ index }) => ref.slice(0, index));
}
