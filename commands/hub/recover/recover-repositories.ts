import pLimit from 'p-limit';
import { installShims } from '../../../hooks/install-shims.ts';
import { registerSource } from '../../../shared/backup/register-source.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { repositoryAt } from '../../../shared/git/worktree/working-repository.ts';
import type { HubName } from '../../../shared/hub/name.ts';
import { writeJob } from '../../../shared/jobs/jobs.ts';
import { readBackupContents } from '../../../shared/restore/machine/backup-contents.ts';
import type { PlannedRepository } from '../../../shared/restore/machine/plan-recovery.ts';
import { type FolderPlan, findRelation, recoverFolders } from '../../../shared/restore/machine/recover-folders.ts';
import { type RecoveredHub, recoverHub } from '../../../shared/restore/machine/recover-hub.ts';
import { isFreeFolder, type TargetArea } from '../../../shared/restore/machine/target-folder.ts';
import { withNamedLock } from '../../../shared/store/named-lock.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import { outcomeOfRecovery, outcomeWithoutRecovery, type RecoveryOutcome } from './outcome.ts';

const MAX_PARALLEL_HUBS = 8;

/** Fetches the hubs of the planned repositories, then creates the repositories. Returns an outcome for each. */
export async function recoverRepositories(
  plans: readonly PlannedRepository[],
  area: TargetArea,
  config: Config,
): Promise<RecoveryOutcome[]> {
  const outcomes = new Map<PlannedRepository, RecoveryOutcome>();
  const fetched: (FolderPlan & { plan: PlannedRepository; hub: RecoveredHub })[] = [];
  const hubNames = [...new Set(plans.map(({ backup }) => backup.hubName))];
  let doneCount = 0;

  const fetchHubOf = async (hubName: HubName): Promise<void> => {
    const own = plans.filter(({ backup }) => backup.hubName === hubName);
    const backups = own.map(({ backup }) => backup);
    const recovering = withNamedLock(`the hub '${hubName.toLowerCase()}'`, async () => {
      const recovered = await recoverHub(hubName, backups, config);
      await installShims(recovered.hub);
      return recovered;
    });
    for (const plan of own) {
      try {
        const hub = await recovering;
        const contents = await readBackupContents(hub.hub, plan.backup.name).catch((error) => {
          throw new Failure([messageOf(error), ...hub.fetchProblems].join('; '), 'run the command again to continue');
        });
        fetched.push({ plan, hub, contents, target: plan.target });
      } catch (error) {
        outcomes.set(plan, outcomeWithoutRecovery(plan, 'failed', error));
      }
    }
    doneCount++;
  };
  await withProgress(
    () => `fetching hubs: ${doneCount} of ${hubNames.length}`,
    () => pLimit(MAX_PARALLEL_HUBS).map(hubNames, fetchHubOf),
  );

  const missingFolders = [...outcomes.keys()].map(({ target }) => target);
  doneCount = 0;
  const results = await withProgress(
    () => `creating repositories: ${doneCount} of ${fetched.length}`,
    () => recoverFolders(fetched, { area, missingFolders, finish: resumeBackups, onRepositoryDone: () => doneCount++ }),
  );
  for (const one of fetched) {
    const result = results.get(one);
    if (result) outcomes.set(one.plan, outcomeOfRecovery(one.plan, one.hub, one.contents, result));
  }
  return plans.flatMap((plan) => outcomes.get(plan) ?? []);
}

/** Returns what a recovery would do with each repository. It only reads this machine. */
export function previewRecovery(plans: readonly PlannedRepository[]): Promise<RecoveryOutcome[]> {
  return pLimit(MAX_PARALLEL_HUBS).map(plans, async (plan) => {
    if (isFreeFolder(plan.target)) return outcomeWithoutRecovery(plan, 'planned');
    return outcomeWithoutRecovery(plan, (await findRelation(plan.target, plan.backup.name)) ? 'present' : 'skipped');
  });
}

/** Gives the repository a backup of its own, since the old machine may still write to the old one, and its job. */
async function resumeBackups({ contents: { hub, stored }, target }: FolderPlan): Promise<void> {
  const repository = await repositoryAt(target);
  if (!repository) throw new Failure('git does not find the repository that was just created');
  const source = await registerSource(hub, repository);
  if (stored?.state.hub.job) await writeJob(hub, { source }, stored.state.hub.job);
}
