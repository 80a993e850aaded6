import pLimit from 'p-limit';
import { installShims } from '../../../hooks/install-shims.ts';
import { filterSettings } from '../../../shared/backup/state/safe-settings.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { hubPath } from '../../../shared/hub/hub.ts';
import type { HubName } from '../../../shared/hub/name.ts';
import { readBackupContents } from '../../../shared/restore/machine/backup-contents.ts';
import type { PlannedRepository } from '../../../shared/restore/machine/plan-recovery.ts';
import { type FolderPlan, findRelation, recoverFolders } from '../../../shared/restore/machine/recover-folders.ts';
import { type RecoveredHub, recoverHub } from '../../../shared/restore/machine/recover-hub.ts';
import { isFreeFolder, type TargetArea } from '../../../shared/restore/machine/target-folder.ts';
import { withNamedLock } from '../../../shared/store/named-lock.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import { outcomeOfRecovery, outcomeWithoutRecovery, type RecoveryOutcome } from './outcome.ts';
import { repositoryOfHub, resumeBackups, withStateOfBackups } from './resume-backups.ts';

const MAX_PARALLEL_HUBS = 8;

/** Fetches the hubs of the planned repositories, then creates the repositories. Returns an outcome for each. */
export async function recoverRepositories(
  plans: readonly PlannedRepository[],
  area: TargetArea,
  config: Config,
): Promise<RecoveryOutcome[]> {
  const outcomes = new Map<PlannedRepository, RecoveryOutcome>();
  // These are kept apart, since another run cannot recover them, and so nothing inside their folders waits for them.
  const emptyOutcomes = new Map<PlannedRepository, RecoveryOutcome>();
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
        const emptyBackupError = findEmptyBackupError(plan);
        if (emptyBackupError) {
          emptyOutcomes.set(plan, outcomeWithoutRecovery(plan, 'failed', emptyBackupError));
          continue;
        }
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
    if (!result) continue;
    const outcome = await explainIfSkipped(outcomeOfRecovery(one.plan, one.hub, one.contents, result), config);
    outcomes.set(one.plan, await withStateOfBackups(one, outcome));
  }
  return plans.flatMap((plan) => outcomes.get(plan) ?? emptyOutcomes.get(plan) ?? []);
}

/** Returns what a recovery would do with each repository. It only reads this machine. */
export function previewRecovery(plans: readonly PlannedRepository[], config: Config): Promise<RecoveryOutcome[]> {
  return pLimit(MAX_PARALLEL_HUBS).map(plans, async (plan) => {
    const emptyBackupError = findEmptyBackupError(plan);
    if (emptyBackupError) return outcomeWithoutRecovery(plan, 'failed', emptyBackupError);
    if (isFreeFolder(plan.target)) {
      const problems = [plan.backup.stateError, plan.backup.state?.repository.incomplete];
      return { ...outcomeWithoutRecovery(plan, 'planned'), problems: problems.flatMap((problem) => problem ?? []) };
    }
    const state = (await findRelation(plan.target, plan.backup.name)) ? 'present' : 'skipped';
    return explainIfSkipped(outcomeWithoutRecovery(plan, state), config);
  });
}

/** Returns an error if the repository is missing, and no backup of it ever got a commit, as for a shallow clone. */
function findEmptyBackupError({ backup: { name, state, copies }, target }: PlannedRepository): Failure | undefined {
  if (!state?.repository.incomplete || !isFreeFolder(target)) return undefined;
  const { incomplete, worktrees, settings } = state.repository;
  const hasRefs = copies.some(({ listing }) => listing.backupNames.includes(name));
  if (hasRefs || worktrees.some(({ uncommitted }) => uncommitted)) return undefined;
  const [, url] = filterSettings(settings, 'repository').settings.find(([key]) => /^remote\..+\.url$/.test(key)) ?? [];
  const hints = url ? [`${abbreviateHome(target)} had the remote ${url}, from which you can clone it again`] : [];
  return new Failure(`its backup has no commits: ${incomplete}`, ...hints);
}

/** Says so if what is in the way is a repository of the same hub, such as one that came from another backup. */
async function explainIfSkipped(outcome: RecoveryOutcome, config: Config): Promise<RecoveryOutcome> {
  if (outcome.state !== 'skipped' || !(await repositoryOfHub(outcome.path, hubPath(outcome.hub, config))))
    return outcome;
  return {
    ...outcome,
    detail: 'this project is there already, but not from this backup',
    hints: [`in ${abbreviateHome(outcome.path)}, 'git hub restore ${outcome.backup}' adds what that backup has`],
  };
}
