import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { messageOf } from '../errors/failure.ts';
import { abbreviateHome } from '../files/paths.ts';
import { type Config, lastValue, readConfig, readOwnConfigs } from '../git/config/config.ts';
import { listRepository, type RepositoryListing } from '../git/host-scripts/list-repository.ts';
import { runScriptHere } from '../git/host-scripts/run-scripts.ts';
import type { Refs } from '../git/refs/refs.ts';
import { gitDirAt, submoduleGitDirs } from '../git/repository/git-dirs.ts';
import { submodulePaths } from '../git/worktree/working-repository.ts';
import type { Hub } from '../hub/hub.ts';
import { type Source, sourcesOf } from '../hub/sources.ts';
import { missingLfsIds, updateLfsInventory, usesLfs } from '../lfs/inventory.ts';
import { shellQuoteIfNeeded } from '../process/shell-quote.ts';
import { formatCount, listFirstFew } from '../text/phrases.ts';
import { findSubmoduleCheckout } from './list-worktrees.ts';
import type { SavedWorktree } from './state/save-worktree.ts';
import { digestsIn, readBackupStates } from './state/store.ts';
import {
  checkWorktree,
  describeUncommittedWork,
  findUncommittedWork,
  type KnownSnapshots,
  type UncommittedWork,
  workBesideSnapshot,
} from './uncommitted-work.ts';

/** Work that a hub's backups do not cover. `git relay status --json` prints these keys as they are. */
export interface UncoveredWork {
  readonly kind: 'submodule' | 'lfs' | 'worktree' | 'ref' | 'repository';
  /** Names the work and where it is. It is printed after `not covered: `. */
  readonly message: string;
}

type PendingListing = RepositoryListing | Promise<RepositoryListing | undefined>;

/** How closely to look for work that is not covered. */
export interface CoverageCheckOptions {
  /** Whether to check the worktrees and refs too, which runs git in each repository. Submodules are always checked. */
  readonly thorough: boolean;
  /** A listing of one of the repositories, if the caller has started one, so that it is not made again. */
  readonly listing?: PendingListing | undefined;
  /** What a backup has just done with the worktrees, so that they are not read again. */
  readonly savedWorktrees?: readonly SavedWorktree[] | undefined;
}

/** Returns what the backups of all the hub's sources do not cover, and the LFS content that the hub lacks. */
export async function findUncoveredWork(
  hub: Hub,
  hubRefs: Refs,
  options: CoverageCheckOptions,
): Promise<UncoveredWork[]> {
  const uncovered: UncoveredWork[] = [];
  const snapshots = { hub, digests: async () => digestsIn(await readBackupStates(hub, hubRefs)) };
  for (const source of sourcesOf(hub)) uncovered.push(...(await findUncoveredWorkInSource(source, options, snapshots)));
  return [...uncovered, ...(await checkLfsContent(hub, hubRefs))];
}

/** Returns what a source holds that its backup does not cover. A source that cannot be checked is listed as a whole. */
export async function findUncoveredWorkInSource(
  { path, host }: Source,
  options: CoverageCheckOptions,
  snapshots?: KnownSnapshots,
): Promise<UncoveredWork[]> {
  const wholeRepository = (message: string): UncoveredWork[] => [{ kind: 'repository', message }];
  if (host) return wholeRepository(`any uncommitted changes and submodules in ${host}:${path}, which are not checked`);
  try {
    const gitDir = gitDirAt(path);
    if (gitDir === undefined) {
      return wholeRepository(`${abbreviateHome(path)}, which is gone; if it has moved, run 'git hub backup' in it`);
    }
    const checks = [checkSubmodules(path, gitDir)];
    if (options.thorough) {
      const { savedWorktrees } = options;
      const worktrees = savedWorktrees ? checkSavedWorktrees(savedWorktrees) : checkWorktrees(path, gitDir, snapshots);
      checks.push(
        worktrees.then((works) => works.map(toUncoveredWork)),
        checkRefs(path, gitDir, options.listing),
      );
    }
    return (await Promise.all(checks)).flat();
  } catch (error) {
    return wholeRepository(`${abbreviateHome(path)}, which cannot be read: ${messageOf(error)}`);
  }
}

/** Finds the LFS content that the hub's commits point at and that the hub lacks. */
async function checkLfsContent(hub: Hub, hubRefs: Refs): Promise<UncoveredWork[]> {
  if (!usesLfs(hub)) return [];
  const inventory = await updateLfsInventory(hub, hubRefs);
  const missingCount = missingLfsIds(hub, inventory.wanted).length;
  if (missingCount === 0) return [];
  const files = formatCount(missingCount, 'LFS file');
  return [{ kind: 'lfs', message: `the content of ${files} ('git lfs fetch --all', then 'git hub backup')` }];
}

/** Finds the uncommitted changes that no snapshot holds, and unfinished operations. */
async function checkWorktrees(
  path: string,
  gitDir: string,
  snapshots: KnownSnapshots | undefined,
): Promise<UncommittedWork[]> {
  return findUncommittedWork(gitDir, [path], await readConfig({ gitDir, workTree: gitDir }), snapshots);
}

/** Finds the same as `checkWorktrees`, just after a backup. */
async function checkSavedWorktrees(saved: readonly SavedWorktree[]): Promise<UncommittedWork[]> {
  const works = await Promise.all(
    saved.map(({ worktree, leftOut }) => (leftOut ? [workBesideSnapshot(worktree, leftOut)] : checkWorktree(worktree))),
  );
  return works.flat().filter((work) => describeUncommittedWork(work).length > 0);
}

function toUncoveredWork(work: UncommittedWork): UncoveredWork {
  return { kind: 'worktree', message: `in ${abbreviateHome(work.path)}: ${describeUncommittedWork(work).join(', ')}` };
}

/** Finds the refs that point at no commit, and those that git cannot list. */
async function checkRefs(path: string, gitDir: string, pending: PendingListing | undefined): Promise<UncoveredWork[]> {
  const known = await pending;
  const listing = known?.gitDir === gitDir ? known : await listRepository(runScriptHere, path);
  if (!listing) return [];
  const phrases: string[] = [];
  const names = [...listing.nonCommits.keys()];
  if (names.length > 0) {
    phrases.push(`${formatCount(names.length, 'ref')} to something other than a commit (${listFirstFew(names)})`);
  }
  if (listing.hasUnlistedRefs) phrases.push("refs that git cannot list (see 'git fsck')");
  return phrases.map((phrase) => ({ kind: 'ref', message: `in ${abbreviateHome(path)}: ${phrase}` }));
}

/** Finds the submodules that have no hub of their own, and those that were never cloned. */
async function checkSubmodules(path: string, gitDir: string): Promise<UncoveredWork[]> {
  const gitmodulesFile = join(path, '.gitmodules');
  const declaredPaths = existsSync(gitmodulesFile) ? await submodulePaths(gitmodulesFile) : [];
  const declaredFolders = declaredPaths.map((declaredPath) => join(path, declaredPath));

  // A submodule's git directory is usually under `.git/modules/`, but it may also be in the submodule's own folder.
  const checkoutsByGitDir = new Map<string, string>();
  for (const folder of declaredFolders) {
    const moduleGitDir = gitDirAt(folder);
    if (moduleGitDir) checkoutsByGitDir.set(moduleGitDir, folder);
  }
  const moduleGitDirs = [...new Set([...checkoutsByGitDir.keys(), ...submoduleGitDirs(gitDir)])];
  const configs = await readOwnConfigs(moduleGitDirs);

  const messages: string[] = [];
  for (const moduleGitDir of moduleGitDirs) {
    const config: Config = configs.get(moduleGitDir) ?? [];
    const hasHub = lastValue(config, 'relay.backupName') !== undefined;
    if (hasHub) continue;
    const checkout = checkoutsByGitDir.get(moduleGitDir) ?? findSubmoduleCheckout(moduleGitDir, config);
    messages.push(describeSubmoduleWithoutHub(path, moduleGitDir, checkout));
  }
  for (const folder of declaredFolders) {
    const name = relative(path, folder);
    const isCloned = gitDirAt(folder) !== undefined || moduleGitDirs.includes(join(gitDir, 'modules', name));
    if (!isCloned) messages.push(`the submodule '${name}', which is not checked out`);
  }
  return messages.map((message) => ({ kind: 'submodule', message }));
}

function describeSubmoduleWithoutHub(parentPath: string, gitDir: string, checkout: string | undefined): string {
  if (checkout === undefined) {
    const hint = "'git scan adopt' with that path";
    return `the submodule in ${abbreviateHome(gitDir)}, which is not checked out and has no hub (${hint})`;
  }
  const hint = `'git hub init' in ${shellQuoteIfNeeded(abbreviateHome(checkout))}`;
  return `the submodule '${relative(parentPath, checkout)}', which has no hub (${hint})`;
}
