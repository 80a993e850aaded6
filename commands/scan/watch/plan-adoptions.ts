import type { Config } from '../../../shared/git/config/config.ts';
import { rootCommits } from '../../../shared/git/objects/history-queries.ts';
import { gitDirAt } from '../../../shared/git/repository/git-dirs.ts';
import { hubNames } from '../../../shared/hub/hub.ts';
import { freeHubName, nameLimits } from '../../../shared/hub/name.ts';
import { readScanCache } from '../cache/scan-cache.ts';
import type { HubLink } from '../discovery/hub-links.ts';
import type { HubPlan } from '../hub-choice/hub-plan.ts';
import { planHubs } from '../hub-choice/plan-hubs.ts';

/**
 * Plans a hub for each repository as `git scan adopt` does, but joins fewer hubs, since nobody sees the plan. A
 * repository that has the remote `hub` keeps that hub.
 */
export async function planAdoptions(
  links: readonly HubLink[],
  reachedHosts: readonly string[],
  config: Config,
): Promise<HubPlan[]> {
  const plansToKeepHubs = links.flatMap(({ repository, hub }): HubPlan[] =>
    hub ? [{ repository, hubName: hub.name, joinsExistingHub: false, closestHub: undefined }] : [],
  );
  const withoutHub = links.filter(({ hub }) => !hub).map(({ repository }) => repository);
  if (withoutHub.length === 0) return plansToKeepHubs;

  const proposedPlans = await planHubs(withoutHub, config);
  const scannedNames = readScanCache().flatMap(({ hub }) => hub ?? []);
  const usedNames = [...hubNames(config), ...scannedNames, ...proposedPlans.map(({ hubName }) => hubName)];
  const usedLowerCaseNames = new Set(usedNames.map((name) => name.toLowerCase()));
  const plans: HubPlan[] = [];
  for (const plan of proposedPlans) {
    const { repository, closestHub, joinsExistingHub } = plan;
    const withoutJoining = { ...plan, joinsExistingHub: false, closestHub: undefined };
    if (!joinsExistingHub || !closestHub) {
      plans.push(plan);
    } else if (closestHub.hasPublicPeers || (await hasNoCommits(repository.path))) {
      // The join rule lets a clone of a public hub join it, and an empty repository join any hub of its name.
      const hubName = freeHubName(repository.path, usedLowerCaseNames, nameLimits(config));
      usedLowerCaseNames.add(hubName.toLowerCase());
      plans.push({ ...withoutJoining, hubName });
    } else {
      // A host that is down, or is not the watch's, must not become a peer because of an earlier scan.
      plans.push(closestHub.host === null || reachedHosts.includes(closestHub.host) ? plan : withoutJoining);
    }
  }
  return [...plansToKeepHubs, ...plans];
}

async function hasNoCommits(path: string): Promise<boolean> {
  const roots = await rootCommits({ gitDir: gitDirAt(path) ?? path }).catch(() => []);
  return roots.length === 0;
}
