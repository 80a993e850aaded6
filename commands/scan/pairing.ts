import { freeName, type NameLimits } from '../../shared/hub/name.ts';
import { isNamedAfter, type ScannedHub } from '../../shared/setup/join-hub.ts';
import type { JoinVerdict } from '../../shared/setup/join-rule.ts';
import type { Found } from './found.ts';

export interface Orphan {
  readonly found: Found;
  readonly roots: readonly string[];
  /** What the join rule says of each hub that is named after its folder. */
  readonly verdicts: ReadonlyMap<Candidate, JoinVerdict>;
}

export interface Candidate extends ScannedHub {
  readonly name: string;
  /** Set for a hub that is only on a host. */
  readonly host: string | null;
}

export interface Pairing {
  readonly found: Found;
  /** The hub that is most like it, and what the join rule says of that hub. */
  readonly match: (Candidate & { readonly by: 'root' | 'name'; readonly verdict: JoinVerdict }) | undefined;
  /** Whether `adopt` would use that hub. */
  readonly joins: boolean;
  /** The hub on this machine that `adopt` would give it. */
  readonly name: string;
}

/** Gives each repository the hub that it may join, or else a new name. No two of them get the same hub. */
export function pair(
  orphans: readonly Orphan[],
  hubs: readonly Candidate[],
  localNames: readonly string[],
  limits: NameLimits,
): Pairing[] {
  // A new name must not be another project's on a host either, or that host could not be its peer.
  const taken = new Set([...localNames, ...hubs.map(({ name }) => name)].map((name) => name.toLowerCase()));
  const joined = new Set<string>();
  const byRoot = new Map<string, Candidate[]>();
  for (const hub of hubs) for (const root of hub.roots) byRoot.set(root, [...(byRoot.get(root) ?? []), hub]);

  return orphans.map(({ found, roots, verdicts }) => {
    const related = new Set(roots.flatMap((root) => byRoot.get(root) ?? []));
    const verdictOn = (hub: Candidate): JoinVerdict => {
      const verdict = verdicts.get(hub) ?? (isNamedAfter(hub.name, found.path, limits) ? 'forked' : 'other-name');
      // A host's hub that has a namesake here is that hub's copy, and was judged with it.
      const isTaken = joined.has(hub.name) || (hub.host !== null && localNames.includes(hub.name));
      return verdict === 'joins' && isTaken ? 'in-use' : verdict;
    };
    const rank = (hub: Candidate): number =>
      (verdictOn(hub) === 'joins' ? 0 : 8) +
      (related.has(hub) ? 0 : 4) +
      (verdicts.has(hub) ? 0 : 2) +
      (hub.host ? 1 : 0);
    const [best] = [...verdicts.keys(), ...related].sort((a, b) => rank(a) - rank(b));
    const match: Pairing['match'] = best && {
      ...best,
      by: related.has(best) ? 'root' : 'name',
      verdict: verdictOn(best),
    };
    const joins = match?.verdict === 'joins';
    const name = joins ? match.name : freeName(found.path, taken, limits);
    joined.add(name);
    taken.add(name.toLowerCase());
    return { found, match, joins, name };
  });
}
