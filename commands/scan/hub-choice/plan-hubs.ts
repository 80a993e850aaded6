import pLimit from 'p-limit';
import { describeRemoteRepository } from '../../../shared/backup/remote-source.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { rootCommits } from '../../../shared/git/objects/history-queries.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { repositoryAt } from '../../../shared/git/worktree/working-repository.ts';
import { openAllHubs } from '../../../shared/hub/command-context.ts';
import { type Hub, hubNames } from '../../../shared/hub/hub.ts';
import { findBrokenNameRule, nameLimits } from '../../../shared/hub/name.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { isMirror } from '../../../shared/peers/kind-of.ts';
import { EMPTY_HUB_SUMMARY } from '../../../shared/setup/host-hub-summary.ts';
import {
  isNamedAfter,
  joinVerdictForLocalHub,
  joinVerdictForScannedHub,
  publicPeersOf,
} from '../../../shared/setup/join-hub.ts';
import { type JoinVerdict, joinVerdict } from '../../../shared/setup/join-rule.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import { readScanCache } from '../cache/scan-cache.ts';
import type { ScannedRepository } from '../discovery/scanned-repository.ts';
import { assignHubs, type ComparedRepository } from './assign-hubs.ts';
import type { CandidateHub, HubPlan } from './hub-plan.ts';

/** The candidates that are on this machine, each with the opened hub. */
type LocalCandidates = ReadonlyMap<CandidateHub, Hub>;

const MAX_PARALLEL_READS = 4;

/** Plans a hub for each of these repositories, which have none. It creates nothing. */
export async function planHubs(repositories: readonly ScannedRepository[], config: Config): Promise<HubPlan[]> {
  const plansForCopies: HubPlan[] = [];
  const unlinkedRepositories: ScannedRepository[] = [];
  for (const repository of repositories) {
    // A copy of a repository that has a hub still has the remote `hub`, and stays with that hub.
    const { linkedHub } = repository;
    if (linkedHub === undefined) unlinkedRepositories.push(repository);
    else plansForCopies.push({ repository, hubName: linkedHub, joinsExistingHub: true, closestHub: undefined });
  }
  const plans = await withProgress(
    () => 'comparing histories',
    () => planByJoinRule(unlinkedRepositories, config),
  );
  return [...plans, ...plansForCopies];
}

async function planByJoinRule(repositories: readonly ScannedRepository[], config: Config): Promise<HubPlan[]> {
  const localCandidates = await readLocalCandidates(config);
  const sortedLocalCandidates = [...localCandidates.keys()].sort((a, b) => (a.name < b.name ? -1 : 1));
  const candidates = [...sortedLocalCandidates, ...readCachedHostCandidates(config)];
  const compared = await pLimit(MAX_PARALLEL_READS).map(repositories, async (repository) => {
    try {
      return await compareWithHubs(repository, candidates, localCandidates, config);
    } catch {
      // A repository that cannot be compared matches no hub, and so gets a new one.
      return withoutMatches(repository);
    }
  });
  return assignHubs(compared, candidates, hubNames(config), nameLimits(config));
}

async function readLocalCandidates(config: Config): Promise<LocalCandidates> {
  const hubs = await openAllHubs(config, (name, error) => printWarning(`${name}: ${messageOf(error)}`));
  // A mirror only follows its upstream, so no repository may join it.
  const joinableHubs = hubs.filter((hub) => !isMirror(hub));
  const candidates = new Map<CandidateHub, Hub>();
  await pLimit(MAX_PARALLEL_READS).map(joinableHubs, async (hub) => {
    const roots = await rootCommits(hub).catch(() => []);
    const hasPublicPeers = publicPeersOf(hub).length > 0;
    candidates.set({ ...EMPTY_HUB_SUMMARY, name: hub.name, host: null, roots, hasPublicPeers }, hub);
  });
  return candidates;
}

/** Returns the hubs on hosts as the last scan saw them, without those whose names are not valid on this machine. */
function readCachedHostCandidates(config: Config): CandidateHub[] {
  const candidates: CandidateHub[] = [];
  for (const { kind, host, hub: name, roots = [], facts: summary = EMPTY_HUB_SUMMARY } of readScanCache()) {
    if (kind !== 'hub' || !host || !name || findBrokenNameRule(name, nameLimits(config))) continue;
    candidates.push({ ...summary, name, host, roots });
  }
  return candidates;
}

/** Reads a repository's root commits, and applies the join rule to each hub that is named after its folder. */
async function compareWithHubs(
  repository: ScannedRepository,
  candidates: readonly CandidateHub[],
  localCandidates: LocalCandidates,
  config: Config,
): Promise<ComparedRepository> {
  if (candidates.length === 0) return withoutMatches(repository);
  const { host, path, kind } = repository;
  const limits = nameLimits(config);
  const sameNameHubs = candidates.filter(({ name }) => isNamedAfter(name, path, limits));
  const verdicts = new Map<CandidateHub, JoinVerdict>();

  if (host) {
    const remote = await describeRemoteRepository({ host, path }, config);
    const { roots } = remote.found;
    for (const candidate of sameNameHubs) {
      verdicts.set(candidate, verdictForRemoteRepository(roots, candidate, localCandidates.get(candidate)));
    }
    return { repository, roots, verdicts };
  }

  const workingRepository = sameNameHubs.length > 0 ? await repositoryAt(path) : undefined;
  if (workingRepository) {
    for (const candidate of sameNameHubs) {
      const localHub = localCandidates.get(candidate);
      if (localHub) verdicts.set(candidate, await joinVerdictForLocalHub(workingRepository, localHub));
      else verdicts.set(candidate, await joinVerdictForScannedHub(workingRepository, candidate));
    }
  }
  const gitDir = kind === 'bare' ? path : `${path}/.git`;
  return { repository, roots: await rootCommits({ gitDir }), verdicts };
}

/** Applies the join rule to a repository on a host, of whose history only the root commits are known. */
function verdictForRemoteRepository(
  roots: readonly Oid[],
  candidate: CandidateHub,
  localHub: Hub | undefined,
): JoinVerdict {
  return joinVerdict({
    isLinked: false,
    hasPublicPeers: candidate.hasPublicPeers,
    isInUse: localHub !== undefined && sourcesOf(localHub).length > 0,
    isEmpty: candidate.roots.length === 0,
    sharesRoot: roots.some((root) => candidate.roots.includes(root)),
    sharesMainBranch: false,
  });
}

function withoutMatches(repository: ScannedRepository): ComparedRepository {
  return { repository, roots: [], verdicts: new Map() };
}
