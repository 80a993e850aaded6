import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { messageOf } from '../errors/failure.ts';
import { withTilde } from '../files/paths.ts';
import { type Config, lastValue, readConfig, readOwnConfigs } from '../git/config.ts';
import { gitDirAt, submoduleGitDirs } from '../git/layout.ts';
import { listRepository, type RepositoryListing } from '../git/list-repository.ts';
import type { Refs } from '../git/refs.ts';
import { runScriptHere } from '../git/scripts.ts';
import { submodulePaths } from '../git/working.ts';
import type { Hub } from '../hub/hub.ts';
import { type Source, sourcesOf } from '../hub/sources.ts';
import { lacking, takeInventory, usesLfs } from '../lfs/inventory.ts';
import { shellWord } from '../process/quote.ts';
import { formatCount, listFirstFew } from '../text/phrases.ts';
import { describeUncommittedWork, findSubmoduleCheckout, findUncommittedWork } from './uncommitted-work.ts';

/** Work that a hub's backups do not cover. `git relay status --json` prints these keys as they are. */
export interface Gap {
  readonly kind: 'submodule' | 'lfs' | 'worktree' | 'ref' | 'repository';
  /** Names the work and where it is. It is printed after `not covered: `. */
  readonly message: string;
}

/** How closely to look for work that is not covered. */
export interface CoverageCheckOptions {
  /** Whether to check the worktrees and refs too, which runs git in each repository. Submodules are always checked. */
  readonly thorough: boolean;
  /** A listing of one of the repositories, if the caller has one, so that it is not made again. */
  readonly snapshot?: RepositoryListing | undefined;
}

/** Returns what the backups of all the hub's sources do not cover, and the LFS content that the hub lacks. */
export async function gapsOf(hub: Hub, hubRefs: Refs, options: CoverageCheckOptions): Promise<Gap[]> {
  const uncovered: Gap[] = [];
  for (const source of sourcesOf(hub)) uncovered.push(...(await gapsInSource(source, options)));
  return [...uncovered, ...(await checkLfsContent(hub, hubRefs))];
}

/** Returns what a source holds that its backup does not cover. A source that cannot be checked is listed as a whole. */
export async function gapsInSource({ path, host }: Source, options: CoverageCheckOptions): Promise<Gap[]> {
  const wholeRepository = (message: string): Gap[] => [{ kind: 'repository', message }];
  if (host) return wholeRepository(`any uncommitted changes and submodules in ${host}:${path}, which are not checked`);
  try {
    const gitDir = gitDirAt(path);
    if (gitDir === undefined) {
      return wholeRepository(`${withTilde(path)}, which is gone; if it has moved, run 'git hub backup' in it`);
    }
    const checks = [checkSubmodules(path, gitDir)];
    if (options.thorough) {
      const knownListing = options.snapshot?.gitDir === gitDir ? options.snapshot : undefined;
      checks.push(checkWorktrees(path, gitDir), checkRefs(path, knownListing));
    }
    return (await Promise.all(checks)).flat();
  } catch (error) {
    return wholeRepository(`${withTilde(path)}, which cannot be read: ${messageOf(error)}`);
  }
}

/** Finds the LFS content that the hub's commits point at and that the hub lacks. */
async function checkLfsContent(hub: Hub, hubRefs: Refs): Promise<Gap[]> {
  if (!usesLfs(hub)) return [];
  const inventory = await takeInventory(hub, hubRefs);
  const missingCount = lacking(hub, inventory.wanted).length;
  if (missingCount === 0) return [];
  const files = formatCount(missingCount, 'LFS file');
  return [{ kind: 'lfs', message: `the content of ${files} ('git lfs fetch --all', then 'git hub backup')` }];
}

/** Finds uncommitted changes and unfinished operations. */
async function checkWorktrees(path: string, gitDir: string): Promise<Gap[]> {
  const config = await readConfig({ gitDir, workTree: gitDir });
  const worktrees = await findUncommittedWork(gitDir, [path], config);
  return worktrees.map((work) => ({
    kind: 'worktree',
    message: `in ${withTilde(work.path)}: ${describeUncommittedWork(work).join(', ')}`,
  }));
}

/** Finds the refs that point at no commit, and those that git cannot list. */
async function checkRefs(path: string, knownListing: RepositoryListing | undefined): Promise<Gap[]> {
  const listing = knownListing ?? (await listRepository(runScriptHere, path));
  if (!listing) return [];
  const phrases: string[] = [];
  const names = [...listing.nonCommits.keys()];
  if (names.length > 0) {
    phrases.push(`${formatCount(names.length, 'ref')} to something other than a commit (${listFirstFew(names)})`);
  }
  if (listing.hasUnlistedRefs) phrases.push("refs that git cannot list (see 'git fsck')");
  return phrases.map((phrase) => ({ kind: 'ref', message: `in ${withTilde(path)}: ${phrase}` }));
}

/** Finds the submodules that have no hub of their own, and those that were never cloned. */
async function checkSubmodules(path: string, gitDir: string): Promise<Gap[]> {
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
    return `the submodule in ${withTilde(gitDir)}, which is not checked out and has no hub (${hint})`;
  }
  const hint = `'git hub init' in ${shellWord(withTilde(checkout))}`;
  return `the submodule '${relative(parentPath, checkout)}', which has no hub (${hint})`;
}
