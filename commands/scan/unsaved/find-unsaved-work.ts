import { resolve } from 'node:path';
import pLimit from 'p-limit';
import { findSubmoduleCheckout } from '../../../shared/backup/list-worktrees.ts';
import { findGitDirForUrlPath, localPathOfUrl } from '../../../shared/backup/local-url.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { readOwnConfigs } from '../../../shared/git/config/config.ts';
import { readRefs } from '../../../shared/git/refs/refs.ts';
import { gitDirAt, submoduleGitDirs } from '../../../shared/git/repository/git-dirs.ts';
import { type Hub, openHub } from '../../../shared/hub/hub.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import type { ScannedRepository } from '../discovery/scanned-repository.ts';
import { checkHub } from './check-hub.ts';
import { type CheckedHistory, type CheckedRepository, checkRepository } from './check-repository.ts';
import type { UnsavedWork } from './unsaved-work.ts';

/** A result for each repository and hub that was checked, including those in which everything is saved. */
export interface UnsavedWorkReport {
  readonly repositories: readonly UnsavedWork[];
  readonly hubs: readonly UnsavedWork[];
  /** How many checks failed. A warning has been printed for each. */
  readonly failedCount: number;
}

/** Runs one check of the repository or hub at `path`. If the check throws, prints a warning and returns undefined. */
type TryCheck = <Result>(path: string, check: () => Promise<Result>) => Promise<Result | undefined>;

const MAX_PARALLEL_CHECKS = 4;

/**
 * Checks the scanned repositories and hubs for unsaved work, and also the submodules and hubs of those repositories.
 */
export async function findUnsavedWork(scanned: readonly ScannedRepository[]): Promise<UnsavedWorkReport> {
  let failedCount = 0;
  const tryCheck: TryCheck = async (path, check) => {
    try {
      return await check();
    } catch (error) {
      failedCount++;
      printWarning(`cannot tell for ${abbreviateHome(path)}: ${messageOf(error)}`);
      return undefined;
    }
  };

  const repositories = await checkAllRepositories(scanned, tryCheck);
  const hubs = await collectHubs(scanned, repositories, tryCheck);
  const unsavedInHubs = await checkAllHubs(hubs, repositories, tryCheck);
  return { repositories: repositories.map(({ unsaved }) => unsaved), hubs: unsavedInHubs, failedCount };
}

async function checkAllRepositories(
  scanned: readonly ScannedRepository[],
  tryCheck: TryCheck,
): Promise<CheckedRepository[]> {
  const repositories = scanned.filter(({ kind }) => kind !== 'hub');
  const byGitDir = new Map(
    repositories.map((repository) => [gitDirAt(repository.path) ?? repository.path, repository]),
  );
  for (const [gitDir, { path }] of [...byGitDir]) await tryCheck(path, () => addSubmodules(byGitDir, gitDir));

  let doneCount = 0;
  const results = await withProgress(
    () => `checking: ${doneCount} of ${byGitDir.size}`,
    () =>
      pLimit(MAX_PARALLEL_CHECKS).map(byGitDir, async ([gitDir, repository]) => {
        const result = await tryCheck(repository.path, () => checkRepository(repository, gitDir));
        doneCount++;
        return result;
      }),
  );
  return results.filter((result) => result !== undefined);
}

/** Adds the submodules that a scan does not find: those that are not checked out, or are in skipped folders. */
async function addSubmodules(
  repositoriesByGitDir: Map<string, ScannedRepository>,
  parentGitDir: string,
): Promise<void> {
  const gitDirs = submoduleGitDirs(parentGitDir).filter((gitDir) => !repositoriesByGitDir.has(gitDir));
  const configs = await readOwnConfigs(gitDirs);
  for (const gitDir of gitDirs) {
    const path = findSubmoduleCheckout(gitDir, configs.get(gitDir) ?? []) ?? resolve(gitDir);
    repositoriesByGitDir.set(gitDir, { kind: 'submodule', host: null, path, hub: null, worktrees: [] });
  }
}

/** Returns the hubs of the checked repositories and the hubs that the scan found, each once. */
async function collectHubs(
  scanned: readonly ScannedRepository[],
  repositories: readonly CheckedRepository[],
  tryCheck: TryCheck,
): Promise<Hub[]> {
  const hubsByGitDir = new Map(repositories.flatMap(({ hubs }) => hubs).map((hub) => [hub.gitDir, hub]));
  const unopenedHubs = scanned.filter(({ kind, path }) => kind === 'hub' && !hubsByGitDir.has(path));
  for (const { path } of unopenedHubs) {
    const hub = await tryCheck(path, () => openHub(path));
    if (hub) hubsByGitDir.set(hub.gitDir, hub);
  }
  return [...hubsByGitDir.values()];
}

/** Checks each hub for the work that is not reported already, for one of its repositories or for its original. */
async function checkAllHubs(
  hubs: readonly Hub[],
  repositories: readonly CheckedRepository[],
  tryCheck: TryCheck,
): Promise<UnsavedWork[]> {
  const originals = findOriginalsOfLocalPeers(hubs);
  const checkOneHub = async (hub: Hub): Promise<UnsavedWork> => {
    const checkedHistories: CheckedHistory[] = repositories.filter((repository) =>
      repository.hubs.some(({ gitDir }) => gitDir === hub.gitDir),
    );
    const original = originals.get(hub.gitDir);
    if (original) {
      const originalRefs = await readRefs(original);
      checkedHistories.push({ gitDir: original.gitDir, tips: [...originalRefs.values()] });
    }
    return checkHub(hub, checkedHistories);
  };
  const results = await withProgress(
    () => 'checking hubs',
    () => pLimit(MAX_PARALLEL_CHECKS).map(hubs, (hub) => tryCheck(hub.gitDir, () => checkOneHub(hub))),
  );
  return results.filter((result) => result !== undefined);
}

/**
 * Maps the git directory of each peer on this machine to the hub that it is a copy of, since a scan finds such a peer
 * as a hub too. Of two hubs that are each other's peers only one counts as the copy, or neither would report their
 * work.
 */
function findOriginalsOfLocalPeers(hubs: readonly Hub[]): Map<string, Hub> {
  const originalsByPeerGitDir = new Map<string, Hub>();
  const originalGitDirs = new Set<string>();
  for (const hub of hubs) {
    if (originalsByPeerGitDir.has(hub.gitDir)) continue;
    for (const { url } of hub.peers) {
      const peerPath = url === undefined ? undefined : localPathOfUrl(url, hub.config, hub.gitDir);
      const peerGitDir = peerPath && findGitDirForUrlPath(peerPath);
      if (!peerGitDir || peerGitDir === hub.gitDir || originalGitDirs.has(peerGitDir)) continue;
      originalsByPeerGitDir.set(peerGitDir, hub);
      originalGitDirs.add(hub.gitDir);
    }
  }
  return originalsByPeerGitDir;
}
