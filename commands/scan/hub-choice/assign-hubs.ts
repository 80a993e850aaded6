import type { Oid } from '../../../shared/git/refs/refs.ts';
import { freeHubName, type NameLimits } from '../../../shared/hub/name.ts';
import { isNamedAfter } from '../../../shared/setup/join-hub.ts';
import type { JoinVerdict } from '../../../shared/setup/join-rule.ts';
import type { ScannedRepository } from '../discovery/scanned-repository.ts';
import type { CandidateHub, ClosestHub, HubPlan } from './hub-plan.ts';

/** A repository without a hub, after it has been compared with the existing hubs. */
export interface ComparedRepository {
  readonly repository: ScannedRepository;
  readonly roots: readonly Oid[];
  /** The join rule's verdict on each hub that is named after the repository's folder. */
  readonly verdicts: ReadonlyMap<CandidateHub, JoinVerdict>;
}

/** Gives each repository an existing hub that it may join, or else a new name. No two of them get the same hub. */
export function assignHubs(
  comparedRepositories: readonly ComparedRepository[],
  candidates: readonly CandidateHub[],
  localHubNames: readonly string[],
  limits: NameLimits,
): HubPlan[] {
  // A new name must not be in use on a host either, or that host could not become a peer of the new hub.
  const existingNames = [...localHubNames, ...candidates.map(({ name }) => name)];
  const usedLowerCaseNames = new Set(existingNames.map((name) => name.toLowerCase()));
  const assignedNames = new Set<string>();
  const hubsByRoot = groupHubsByRoot(candidates);
  // A hub on a host that has the name of a local hub is that hub's copy, so only the local one can be joined.
  const isUnavailable = ({ name, host }: CandidateHub): boolean =>
    assignedNames.has(name) || (host !== null && localHubNames.includes(name));

  const plans: HubPlan[] = [];
  for (const compared of comparedRepositories) {
    const { repository } = compared;
    const closestHub = findClosestHub(compared, hubsByRoot, isUnavailable, limits);
    const joinsExistingHub = closestHub?.verdict === 'joins';
    const hubName = joinsExistingHub ? closestHub.name : freeHubName(repository.path, usedLowerCaseNames, limits);
    assignedNames.add(hubName);
    usedLowerCaseNames.add(hubName.toLowerCase());
    plans.push({ repository, hubName, joinsExistingHub, closestHub });
  }
  return plans;
}

function groupHubsByRoot(hubs: readonly CandidateHub[]): Map<Oid, CandidateHub[]> {
  const hubsByRoot = new Map<Oid, CandidateHub[]>();
  for (const hub of hubs) {
    for (const root of hub.roots) {
      const group = hubsByRoot.get(root) ?? [];
      group.push(hub);
      hubsByRoot.set(root, group);
    }
  }
  return hubsByRoot;
}

/** Returns the best of the hubs that are named after the repository's folder or share a root commit with it. */
function findClosestHub(
  { repository, roots, verdicts }: ComparedRepository,
  hubsByRoot: ReadonlyMap<Oid, readonly CandidateHub[]>,
  isUnavailable: (hub: CandidateHub) => boolean,
  limits: NameLimits,
): ClosestHub | undefined {
  const hubsSharingRoot = new Set(roots.flatMap((root) => hubsByRoot.get(root) ?? []));
  const verdictFor = (hub: CandidateHub): JoinVerdict => {
    const verdict = verdicts.get(hub);
    // A hub of the right name lacks a verdict only if the repository could not be compared with it.
    if (verdict === undefined) return isNamedAfter(hub.name, repository.path, limits) ? 'forked' : 'other-name';
    return verdict === 'joins' && isUnavailable(hub) ? 'in-use' : verdict;
  };
  // Each criterion outweighs all the later ones together: it may be joined, shares a root, has the name, is local.
  const scoreOf = (hub: CandidateHub): number =>
    (verdictFor(hub) === 'joins' ? 8 : 0) +
    (hubsSharingRoot.has(hub) ? 4 : 0) +
    (verdicts.has(hub) ? 2 : 0) +
    (hub.host ? 0 : 1);

  const [best] = [...verdicts.keys(), ...hubsSharingRoot].sort((a, b) => scoreOf(b) - scoreOf(a));
  if (!best) return undefined;
  return { ...best, matchedBy: hubsSharingRoot.has(best) ? 'root' : 'name', verdict: verdictFor(best) };
}
