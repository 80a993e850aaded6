import { existsSync } from 'node:fs';
import { registerSource } from '../../../shared/backup/register-source.ts';
import {
  describeRemoteRepository,
  findRemoteSource,
  registerRemoteSource,
} from '../../../shared/backup/remote-source.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { type Config, readConfig } from '../../../shared/git/config/config.ts';
import { repositoryAt } from '../../../shared/git/worktree/working-repository.ts';
import { linkedHubPath, openAllHubs } from '../../../shared/hub/command-context.ts';
import { createHub } from '../../../shared/hub/create.ts';
import { type Hub, hubNames, hubPath, openHub } from '../../../shared/hub/hub.ts';
import { findMovedHub } from '../../../shared/hub/moved.ts';
import { freeHubName, nameLimits } from '../../../shared/hub/name.ts';
import { type Source, sourcesOf } from '../../../shared/hub/sources.ts';
import { initHub } from '../../../shared/setup/init-hub.ts';
import { joinVerdictForLocalHub } from '../../../shared/setup/join-hub.ts';
import { withNamedLock } from '../../../shared/store/named-lock.ts';
import type { HubPlan } from '../hub-choice/hub-plan.ts';

/** A source, and the hub that it is registered with. */
export interface SourceRegistration {
  readonly source: Source;
  readonly hubGitDir: string;
}

/** Makes a repository a source of its planned hub, and creates that hub if it does not exist. */
export function registerWithHub(plan: HubPlan, config: Config): Promise<SourceRegistration> {
  const { host } = plan.repository;
  return host ? registerRemoteRepository(plan, host, config) : registerLocalRepository(plan, config);
}

async function registerLocalRepository(plan: HubPlan, machineConfig: Config): Promise<SourceRegistration> {
  const repository = await repositoryAt(plan.repository.path);
  if (!repository) throw new Failure('it is no longer a repository');
  // Only its remotes and backup name are used, since a scanned repository must not name a program that is then run.
  const trustedConfig = (await readConfig(repository)).filter(
    ({ scope, key }) => scope === 'local' && /^(remote\.|relay\.backupname$)/.test(key),
  );
  const config = [...machineConfig, ...trustedConfig];
  const register = async (name?: string): Promise<SourceRegistration> => {
    const { hub } = await initHub(repository, config, name);
    return { hubGitDir: hub.gitDir, source: await registerSource(hub, repository) };
  };

  const currentHubPath = linkedHubPath(repository, trustedConfig);
  if (!currentHubPath) {
    const mayJoin = async (hub: Hub): Promise<boolean> => (await joinVerdictForLocalHub(repository, hub)) === 'joins';
    return withAvailableHubName(plan, machineConfig, mayJoin, register);
  }
  // If the hub's drive is unplugged, a new hub under the empty mount point would be mistaken for it, but have no peers.
  if (!existsSync(currentHubPath) && !(await findMovedHub(currentHubPath, config))) {
    throw new Failure(
      `its hub '${abbreviateHome(currentHubPath)}' is missing`,
      "if that is on a drive, plug it in; if it is lost, run 'git hub init' in the repository",
    );
  }
  return register();
}

async function registerRemoteRepository(plan: HubPlan, host: string, config: Config): Promise<SourceRegistration> {
  const remote = await describeRemoteRepository({ host, path: plan.repository.path }, config);
  for (const hub of await openAllHubs(config, () => undefined)) {
    const source = findRemoteSource(hub, remote);
    if (source) return { hubGitDir: hub.gitDir, source };
  }
  const register = async (name: string): Promise<SourceRegistration> => {
    const hubGitDir = hubPath(name, config);
    await createHub(hubGitDir, remote.found.objectFormat, remote.found.head);
    return { hubGitDir, source: await registerRemoteSource(await openHub(hubGitDir), remote) };
  };
  const mayJoin = async (hub: Hub): Promise<boolean> => sourcesOf(hub).length === 0;
  return withAvailableHubName(plan, config, mayJoin, register);
}

/**
 * Calls `register` with the planned hub name, under a lock on that name. If another process has taken the name since
 * the plan was made, or `mayJoin` now refuses the hub that was to be joined, it uses the next unused name instead.
 */
async function withAvailableHubName(
  plan: HubPlan,
  config: Config,
  mayJoin: (hub: Hub) => Promise<boolean>,
  register: (name: string) => Promise<SourceRegistration>,
): Promise<SourceRegistration> {
  const isAvailable = async (name: string): Promise<boolean> => {
    const path = hubPath(name, config);
    if (!existsSync(path)) return true;
    return plan.joinsExistingHub && name === plan.hubName && mayJoin(await openHub(path));
  };
  const usedLowerCaseNames = new Set<string>();
  let name = plan.hubName;
  for (;;) {
    const registration = await withNamedLock(`the hub '${name.toLowerCase()}'`, async () =>
      (await isAvailable(name)) ? register(name) : undefined,
    );
    if (registration) return registration;
    for (const usedName of [name, ...hubNames(config)]) usedLowerCaseNames.add(usedName.toLowerCase());
    name = freeHubName(plan.repository.path, usedLowerCaseNames, nameLimits(config));
  }
}
