import type { ScannedHub } from '../../../shared/setup/join-hub.ts';
import { type JoinVerdict, REASONS_NOT_TO_JOIN } from '../../../shared/setup/join-rule.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { formatLocation, type ScannedRepository } from '../discovery/scanned-repository.ts';

/** An existing hub that a repository might join. */
export interface CandidateHub extends ScannedHub {
  readonly name: string;
  /** The SSH host that the hub is on, or null for this machine. */
  readonly host: string | null;
}

/** The existing hub that is most like a repository. */
export interface ClosestHub extends CandidateHub {
  /** `root` if the two share a root commit, and `name` if the hub is only named after the repository's folder. */
  readonly matchedBy: 'root' | 'name';
  readonly verdict: JoinVerdict;
}

/** Says which hub `git scan adopt` would give a repository. */
export interface HubPlan {
  readonly repository: ScannedRepository;
  /** The name of that hub on this machine. */
  readonly hubName: string;
  /** Whether the repository would join an existing hub: `closestHub`, or for a copy the hub of its original. */
  readonly joinsExistingHub: boolean;
  readonly closestHub: ClosestHub | undefined;
}

/** Returns a table row with the repository, the hub that it would get, and the reason. */
export function formatHubPlan(plan: HubPlan): OutputLine {
  return [formatLocation(plan.repository), plan.hubName, explainHubPlan(plan)];
}

function explainHubPlan({ repository, closestHub, joinsExistingHub }: HubPlan): string {
  if (repository.hub !== null) return 'already its hub';
  if (!closestHub) return joinsExistingHub ? 'a copy; it gets a backup of its own in this hub' : 'a new hub';
  const { name, host, matchedBy, verdict } = closestHub;
  const hub = host ? `'${name}' on ${host}` : `'${name}'`;
  if (verdict === 'joins') return `${hub} has the same ${matchedBy === 'root' ? 'name and history' : 'name'}`;
  const similarity = matchedBy === 'root' ? 'shares a root commit' : 'has the same name';
  return `a new hub; ${hub} ${similarity}, but ${REASONS_NOT_TO_JOIN[verdict]}`;
}
