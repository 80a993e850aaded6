import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { withTilde } from '../files/paths.ts';
import { readIfPresent } from '../files/read-write.ts';
import { type Config, lastValue, readConfig, setConfig } from '../git/config.ts';
import { isGitDir } from '../git/layout.ts';
import { headRef, readRefs } from '../git/refs.ts';
import { describeRepository, runScriptHere } from '../git/scripts.ts';
import { symbolicTarget, type WorkingRepository } from '../git/working.ts';
import { HUB_REMOTE, linkedHubPath } from '../hub/context.ts';
import { createHub } from '../hub/create.ts';
import { USUAL_BRANCHES } from '../hub/head.ts';
import { type Hub, hubPath, lostConfig, openHub } from '../hub/hub.ts';
import { findMovedHub } from '../hub/moved.ts';
import { hubName, nameForFolder, nameLimits } from '../hub/name.ts';
import { HEADS } from '../hub/refnames.ts';
import { requireSharedRoot } from '../hub/shared-root.ts';
import { mainFolder } from '../hub/sources.ts';
import { linkToHub } from './link-to-hub.ts';

/** Gives a working repository a hub: the one it has, the one named, or one named after its folder. Safe to repeat. */
export async function initHub(
  repository: WorkingRepository,
  config: Config,
  name?: string,
): Promise<{ hub: Hub; created: boolean }> {
  const wanted = hubPathFor(repository, config, name);
  const moved = isGitDir(wanted) ? undefined : await findMovedHub(wanted, config);
  if (moved) await setConfig(repository, `remote.${HUB_REMOTE}.url`, moved);
  const path = moved ?? wanted;
  // Only the config says how refs and objects are stored. A new one with git's defaults would hide them all.
  const needsConfig = existsSync(join(path, 'reftable')) || repository.objectFormat !== 'sha1';
  if (needsConfig && isGitDir(path) && !readIfPresent(join(path, 'config'))) throw lostConfig(path);
  const found = await describeRepository(runScriptHere, path);
  if (found?.path === repository.commonDir) {
    throw new Failure('this repository is where its hub would be', "clone it, and run 'git hub init' in the clone");
  }
  // A remote that merely has the name may be a repository that other people read, which is no place for backups.
  const isOurs = found ? found.formatVersion !== undefined : lastValue(config, 'relay.backupName') !== undefined;
  if (!isOurs && !path.startsWith(`${setting(config, 'hubDir')}/`)) {
    throw new Failure(
      `the remote '${HUB_REMOTE}' is '${withTilde(path)}', which is not a hub`,
      `give it another name with 'git remote rename ${HUB_REMOTE} <name>', then run 'git hub init'`,
    );
  }
  if (found) {
    const remedy = "choose another name: 'git hub init <name>'";
    await requireSharedRoot(found, `the hub '${withTilde(path)}'`, [repository], remedy);
  }
  const created = await createHub(path, repository.objectFormat, await defaultBranchOf(repository, config));
  await linkToHub(repository, config, path);
  return { hub: await openHub(path, await readConfig(repository)), created };
}

function defaultHubName(repository: WorkingRepository, config: Config): string {
  return nameForFolder(basename(mainFolder(repository)), nameLimits(config));
}

function hubPathFor(repository: WorkingRepository, config: Config, name: string | undefined): string {
  const linked = linkedHubPath(repository, config);
  if (name === undefined) return linked ?? hubPath(defaultHubName(repository, config), config);
  const path = hubPath(hubName(name, nameLimits(config)), config);
  if (linked === undefined || linked === path) return path;
  throw new Failure(
    `this repository already has the hub '${withTilde(linked)}'`,
    `to give it another, run 'git remote remove ${HUB_REMOTE}' first`,
  );
}

/** The project's main branch, which need not be the one that is checked out today. */
async function defaultBranchOf(repository: WorkingRepository, config: Config): Promise<string | undefined> {
  const [branches, origin, current] = await Promise.all([
    readRefs(repository, HEADS),
    symbolicTarget(repository, 'refs/remotes/origin/HEAD'),
    headRef(repository),
  ]);
  const configured = lastValue(config, 'init.defaultBranch');
  const wishes = [origin?.replace('refs/remotes/origin/', HEADS), configured && HEADS + configured, ...USUAL_BRANCHES];
  return wishes.find((ref) => ref && branches.has(ref)) ?? current;
}
