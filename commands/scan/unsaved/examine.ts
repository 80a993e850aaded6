import { resolve } from 'node:path';
import pLimit from 'p-limit';
import { gitDirForUrl, localPathOf } from '../../../shared/backup/offsite.ts';
import { checkoutOf } from '../../../shared/backup/worktrees.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { readOwnConfigs } from '../../../shared/git/config.ts';
import { gitDirAt, submoduleGitDirs } from '../../../shared/git/layout.ts';
import { readRefs } from '../../../shared/git/refs.ts';
import { type Hub, openHub } from '../../../shared/hub/hub.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import type { Found } from '../found.ts';
import { type Accounted, unsavedInHub } from './hub.ts';
import type { Unsaved } from './report.ts';
import { unsavedInRepository } from './repository.ts';

export interface Examination {
  readonly repositories: readonly Unsaved[];
  readonly hubs: readonly Unsaved[];
  /** How many could not be examined. Each has had its warning. */
  readonly failed: number;
}

/** Examines what a scan found, with the submodules and the hubs of its repositories. */
export async function examine(found: readonly Found[]): Promise<Examination> {
  let failed = 0;
  const attempt = async <T>(path: string, work: () => Promise<T>): Promise<T[]> => {
    try {
      return [await work()];
    } catch (error) {
      failed++;
      printWarning(`cannot tell for ${withTilde(path)}: ${messageOf(error)}`);
      return [];
    }
  };

  const all = new Map(found.filter(({ kind }) => kind !== 'hub').map((one) => [gitDirAt(one.path) ?? one.path, one]));
  for (const [gitDir, { path }] of [...all]) await attempt(path, () => addSubmodules(all, gitDir));
  let done = 0;
  const examined = await withProgress(
    () => `looking: ${done} of ${all.size}`,
    () =>
      pLimit(4).map(all, ([gitDir, one]) =>
        attempt(one.path, () => unsavedInRepository(one, gitDir)).finally(() => done++),
      ),
  );
  const repositories = examined.flat();

  const hubs = new Map(repositories.flatMap((result) => result.hubs).map((hub) => [hub.gitDir, hub]));
  for (const { path } of found.filter(({ kind, path }) => kind === 'hub' && !hubs.has(path))) {
    for (const hub of await attempt(path, () => openHub(path))) hubs.set(hub.gitDir, hub);
  }
  const owners = ownersOfCopies([...hubs.values()]);
  const inHubs = await withProgress(
    () => 'looking in hubs',
    () =>
      pLimit(4).map(hubs.values(), (hub) =>
        attempt(hub.gitDir, async () => {
          const users: Accounted[] = repositories.filter((result) =>
            result.hubs.some(({ gitDir }) => gitDir === hub.gitDir),
          );
          const owner = owners.get(hub.gitDir);
          if (owner) users.push({ gitDir: owner.gitDir, tips: [...(await readRefs(owner)).values()] });
          return unsavedInHub(hub, users);
        }),
      ),
  );
  return { repositories: repositories.map(({ unsaved }) => unsaved), hubs: inHubs.flat(), failed };
}

/** Adds the submodules that a scan does not come across: those that are not checked out, or are in skipped folders. */
async function addSubmodules(all: Map<string, Found>, parent: string): Promise<void> {
  const gitDirs = submoduleGitDirs(parent).filter((gitDir) => !all.has(gitDir));
  const configs = await readOwnConfigs(gitDirs);
  for (const gitDir of gitDirs) {
    const path = checkoutOf(gitDir, configs.get(gitDir) ?? []) ?? resolve(gitDir);
    all.set(gitDir, { kind: 'submodule', host: null, path, hub: null, worktrees: [] });
  }
}

/** Maps a peer at a path, which a scan finds as a hub, to the hub that it is a copy of. No two account for each other. */
function ownersOfCopies(hubs: readonly Hub[]): Map<string, Hub> {
  const owners = new Map<string, Hub>();
  const owning = new Set<string>();
  for (const hub of hubs) {
    if (owners.has(hub.gitDir)) continue;
    for (const { url } of hub.peers) {
      const path = url === undefined ? undefined : localPathOf(url, hub.config, hub.gitDir);
      const gitDir = path && gitDirForUrl(path);
      if (!gitDir || gitDir === hub.gitDir || owning.has(gitDir)) continue;
      owners.set(gitDir, hub);
      owning.add(hub.gitDir);
    }
  }
  return owners;
}
