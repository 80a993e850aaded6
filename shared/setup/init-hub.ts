import { basename, join } from 'node:path';
import { getSetting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { abbreviateHome } from '../files/paths.ts';
import { readIfPresent } from '../files/read-write.ts';
import { type Config, lastValue, readConfig, setConfig } from '../git/config/config.ts';
import { describeRepository, type RepositoryDescription, runScriptHere } from '../git/host-scripts/run-scripts.ts';
import { readHeadRef, readRefs } from '../git/refs/refs.ts';
import { usesReftable } from '../git/refs/reftable.ts';
import { isGitDir } from '../git/repository/git-dirs.ts';
import { symbolicTarget, type WorkingRepository } from '../git/worktree/working-repository.ts';
import { HUB_REMOTE, linkedHubPath } from '../hub/command-context.ts';
import { createHub } from '../hub/create.ts';
import { COMMON_MAIN_BRANCHES } from '../hub/head.ts';
import { type Hub, hubPath, missingConfigError, openHub } from '../hub/hub.ts';
import { findMovedHub } from '../hub/moved.ts';
import { hubNameForFolder, nameLimits, parseHubName } from '../hub/name.ts';
import { HEADS } from '../hub/refnames.ts';
import { requireSharedRoot } from '../hub/shared-root.ts';
import { mainFolder } from '../hub/sources.ts';
import { linkToHub } from './link-to-hub.ts';

/**
 * Creates or opens the hub of a working repository, and adds the remote `hub`. That is the hub which the repository has
 * already, or else the one called `name`, or else the one named after its folder. It is safe to repeat. It takes no
 * backup and installs no shims.
 */
export async function initHub(
  repository: WorkingRepository,
  config: Config,
  name?: string,
): Promise<{ hub: Hub; created: boolean }> {
  const expectedPath = hubPathFor(repository, config, name);
  const movedPath = isGitDir(expectedPath) ? undefined : await findMovedHub(expectedPath, config);
  if (movedPath) await setConfig(repository, `remote.${HUB_REMOTE}.url`, movedPath);
  const path = movedPath ?? expectedPath;

  refuseIfConfigIsLost(path, repository);
  const existing = await describeRepository(runScriptHere, path);
  if (existing?.path === repository.commonDir) {
    throw new Failure('this repository is where its hub would be', "clone it, and run 'git hub init' in the clone");
  }
  refuseIfNotAHub(path, existing, config);
  if (existing) {
    const hint = "choose another name: 'git hub init <name>'";
    await requireSharedRoot(existing, `the hub '${abbreviateHome(path)}'`, [repository], hint);
  }

  const created = await createHub(path, repository.objectFormat, await mainBranchOf(repository, config));
  await linkToHub(repository, config, path);
  return { hub: await openHub(path, await readConfig(repository)), created };
}

/** Returns the name that a repository's hub has by default, which comes from the name of its folder. */
export function defaultHubName(repository: WorkingRepository, config: Config): string {
  return hubNameForFolder(basename(mainFolder(repository)), nameLimits(config));
}

/** Returns where the repository's hub should be. Throws if `name` is not the hub that it has already. */
function hubPathFor(repository: WorkingRepository, config: Config, name: string | undefined): string {
  const linkedPath = linkedHubPath(repository, config);
  if (name === undefined) return linkedPath ?? hubPath(defaultHubName(repository, config), config);
  const path = hubPath(parseHubName(name, nameLimits(config)), config);
  if (linkedPath === undefined || linkedPath === path) return path;
  throw new Failure(
    `this repository already has the hub '${abbreviateHome(linkedPath)}'`,
    `to give it another, run 'git remote remove ${HUB_REMOTE}' first`,
  );
}

/**
 * Throws if a hub that uses reftable or SHA-256 has lost its config file. Only that file tells git about those formats,
 * so a new one with git's defaults would hide all of the hub's refs and objects.
 */
function refuseIfConfigIsLost(path: string, repository: WorkingRepository): void {
  const needsConfig = usesReftable({ gitDir: path }) || repository.objectFormat !== 'sha1';
  if (needsConfig && isGitDir(path) && !readIfPresent(join(path, 'config'))) throw missingConfigError(path);
}

/**
 * Throws if `path` is outside the hub directory, and neither is nor was a hub. An ordinary remote that happens to be
 * called `hub` may be a repository that other people read, so it must not get backups.
 */
function refuseIfNotAHub(path: string, existing: RepositoryDescription | undefined, config: Config): void {
  const isHub = existing?.formatVersion !== undefined;
  const isLostHub = !existing && lastValue(config, 'relay.backupName') !== undefined;
  if (isHub || isLostHub || path.startsWith(`${getSetting(config, 'hubDir')}/`)) return;
  throw new Failure(
    `the remote '${HUB_REMOTE}' is '${abbreviateHome(path)}', which is not a hub`,
    `give it another name with 'git remote rename ${HUB_REMOTE} <name>', then run 'git hub init'`,
  );
}

/** Returns the ref of the project's main branch. The branch that is checked out is only the last resort. */
async function mainBranchOf(repository: WorkingRepository, config: Config): Promise<string | undefined> {
  const [branches, originHead, currentBranch] = await Promise.all([
    readRefs(repository, HEADS),
    symbolicTarget(repository, 'refs/remotes/origin/HEAD'),
    readHeadRef(repository),
  ]);
  const configuredName = lastValue(config, 'init.defaultBranch');
  const candidates = [
    originHead?.replace('refs/remotes/origin/', HEADS),
    configuredName && HEADS + configuredName,
    ...COMMON_MAIN_BRANCHES,
  ];
  return candidates.find((ref) => ref && branches.has(ref)) ?? currentBranch;
}
