import { registerSource } from '../../../shared/backup/register-source.ts';
import { recoveredFromSetting } from '../../../shared/backup/state/recovered-from.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { lastValue, readConfig, setConfig } from '../../../shared/git/config/config.ts';
import { gitDirAt } from '../../../shared/git/repository/git-dirs.ts';
import { repositoryAt, type WorkingRepository } from '../../../shared/git/worktree/working-repository.ts';
import { usesHub } from '../../../shared/hub/command-context.ts';
import { reopenHub } from '../../../shared/hub/hub.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { writeJob } from '../../../shared/jobs/jobs.ts';
import { type FolderPlan, findRelation } from '../../../shared/restore/machine/recover-folders.ts';
import type { RecoveryOutcome } from './outcome.ts';

/**
 * Gives the repository a backup of its own, since the old machine may still write to the old one, and its job. A trial
 * copy gets neither: a later recovery would take its backup for that of the original.
 */
export async function resumeBackups(plan: FolderPlan): Promise<void> {
  if (await findLiveOriginal(plan)) return;
  const { hub, stored } = plan.contents;
  const repository = await repositoryAt(plan.target);
  if (!repository) throw new Failure('git does not find the repository that was just created');
  const source = await registerSource(hub, repository);
  if (stored?.state.hub.job) await writeJob(hub, { source }, stored.state.hub.job);
}

/** Resumes the backups of a repository that has outlived its hub, and adds to the outcome whether it is backed up. */
export async function withStateOfBackups(plan: FolderPlan, outcome: RecoveryOutcome): Promise<RecoveryOutcome> {
  if (outcome.state !== 'recovered' && outcome.state !== 'present') return outcome;
  const original = await findLiveOriginal(plan);
  if (original) {
    const detail = `${outcome.detail}; a copy of ${abbreviateHome(original)}, and not backed up`;
    return { ...outcome, detail, hasJob: false };
  }
  try {
    if (outcome.state === 'recovered' || !(await registerAgain(plan))) return outcome;
    const hasJob = Boolean(plan.contents.stored?.state.hub.job);
    return { ...outcome, detail: `${outcome.detail}; its hub${hasJob ? ' and its job are' : ' is'} back`, hasJob };
  } catch (error) {
    return { ...outcome, problems: [...outcome.problems, `its backups: ${messageOf(error)}`] };
  }
}

/** Returns the repository at `path`, if there is one and it is linked to the hub at `hubPath`. */
export async function repositoryOfHub(path: string, hubPath: string): Promise<WorkingRepository | undefined> {
  const repository = await repositoryAt(path).catch(() => undefined);
  return repository && usesHub({ repository, config: await readConfig(repository), insideHub: undefined }, hubPath)
    ? repository
    : undefined;
}

/** Registers a repository that uses the hub, unless the hub knows it. Returns whether it did. */
async function registerAgain(plan: FolderPlan): Promise<boolean> {
  const { contents, target } = plan;
  const repository = await repositoryOfHub(target, contents.hub.gitDir);
  if (!repository) return false;
  const backupName = lastValue(await readConfig(repository), 'relay.backupName');
  if (sourcesOf(await reopenHub(contents.hub)).some(({ name }) => name === backupName)) return false;
  // Its backup gets a new name, so a later run needs this to recognise it.
  if (backupName === contents.name) {
    await setConfig(
      repository,
      ...recoveredFromSetting({ backup: backupName, sequence: contents.stored?.sequence ?? 0 }),
    );
  }
  await resumeBackups(plan);
  return true;
}

/** Returns the path of the repository that writes this backup, if it is on this machine and is not the target. */
async function findLiveOriginal({ contents: { hub, name }, target }: FolderPlan): Promise<string | undefined> {
  const path = sourcesOf(hub).find((source) => source.name === name && !source.host)?.path;
  if (path === undefined || (await findRelation(path, name)) !== 'source') return undefined;
  return gitDirAt(path) === gitDirAt(target) ? undefined : path;
}
