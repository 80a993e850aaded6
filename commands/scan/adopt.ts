import pLimit from 'p-limit';
import { FIRST_SNAPSHOT_HINTS } from '../../shared/backup/format-snapshot.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../shared/cli/common-options.ts';
import { Exit, type ExitCode, UsageError } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { parseHost } from '../../shared/git/config/parse-url.ts';
import { parseJobInterval } from '../../shared/jobs/jobs.ts';
import { checkEncryptionChoice, encryptedOption } from '../../shared/peers/encryption-choice.ts';
import { printHints, printJson, printLines, printNotice } from '../../shared/terminal/output.ts';
import { canPrompt, withProgress } from '../../shared/terminal/progress.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { hintIfNoDaemon } from '../../shared/ui/daemon-hint.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';
import { stateLabel } from '../../shared/ui/peer-reports.ts';
import { type AdoptOptions, type AdoptResult, adoptRepository } from './adopt/adopt-repository.ts';
import { findNamedRepositories } from './adopt/find-named-repositories.ts';
import { promptForSelection } from './adopt/prompt-for-selection.ts';
import { updateScanCache } from './cache/scan-cache.ts';
import { loadMachineConfig } from './discovery/machine-config.ts';
import { findWorkingRepositories } from './discovery/rescan.ts';
import { formatLocation, type ScannedRepository } from './discovery/scanned-repository.ts';
import { formatHubPlan, type HubPlan } from './hub-choice/hub-plan.ts';
import { planHubs } from './hub-choice/plan-hubs.ts';
import { foldersToWatch, writeWatch } from './watch/edit-watches.ts';

const MAX_PARALLEL_ADOPTIONS = 4;

/** `git scan adopt`: gives many repositories a hub and a first backup at once. */
export const adopt = command({
  name: 'adopt',
  summary: 'give repositories a hub and a first backup',
  details: [
    "Without a <path> or --all, it lists the repositories and asks which to back up. It publishes nothing, and adds jobs only with --every. --host and --every also apply to repositories that have a hub already. 'git scan suggest' shows which hub each repository would get.",
    "With --watch, the daemon or 'git relay sync --due' also adopts the repositories that appear later in the <path>s, or else in relay.scanDir, and announces each through relay.notifyCommand. 'git scan watch' lists and ends watches.",
  ],
  options: {
    all: { summary: 'adopt every repository on this machine, or in the <path>s' },
    host: {
      value: 'ssh-host',
      many: true,
      summary: 'give each hub a private peer on that host',
      complete: completeHosts,
    },
    encrypted: encryptedOption,
    every: { value: 'duration', summary: 'add a backup job for each, with an interval such as 1h' },
    fixed: { summary: 'keep that interval, even when a run finds changes' },
    watch: { summary: 'with --all and --every, also adopt the repositories that appear there later' },
    'dry-run': dryRunOption,
    json: jsonOption,
  },
  operands: {
    paths: { label: 'path', many: true, summary: 'a repository; host:path for one on an SSH host', complete: 'files' },
  },
  async run({ paths, all, host: hosts, encrypted, every, fixed, watch, 'dry-run': isDryRun, json: asJson }) {
    if (fixed && every === undefined) throw new UsageError("option '--fixed' goes with '--every'");
    if (watch === false) throw new UsageError("unknown option '--no-watch'", "'git scan watch rm <dir>' ends a watch");
    if (watch && (!all || every === undefined))
      throw new UsageError("option '--watch' goes with '--all' and '--every'");
    const asksUser = paths.length === 0 && !all;
    if (asksUser && !canPrompt()) throw new UsageError("name the repositories, or give '--all'");
    // An invalid host is refused before anything is changed.
    for (const host of hosts) parseHost(host);
    const config = await loadMachineConfig();
    const jobInterval = every === undefined ? undefined : parseJobInterval(every, fixed);
    if (encrypted && hosts.length === 0) throw new UsageError("option '--encrypted' goes with '--host'");
    await checkEncryptionChoice(encrypted, hosts, { config });
    const options: AdoptOptions = { config, hosts, isEncrypted: encrypted === true, jobInterval };
    const watchedFolders = watch ? foldersToWatch(paths, config) : [];

    const areNamed = paths.length > 0 && !all;
    const repositories = await (areNamed
      ? findNamedRepositories(paths, config)
      : findWorkingRepositories(paths, config));
    const withoutHub = repositories.filter(({ hub }) => hub === null);
    let plans = await planHubs(withoutHub, config);
    // A repository that has a hub is adopted again only if it was named, or if it is to get a peer or a job.
    if (areNamed || hosts.length > 0 || jobInterval) plans.push(...plansToKeepHubs(repositories));

    if (plans.length === 0) {
      printHints(repositories.length > 0 ? 'every repository has a hub already' : 'no repository was found');
    } else if (asksUser) {
      plans = await promptForSelection(plans, formatHubPlan, 'back up which?');
    }
    for (const folder of watchedFolders) {
      if (jobInterval && !isDryRun) await writeWatch(folder, options, jobInterval, config);
      printNotice(`${isDryRun ? 'would watch' : 'watching'} ${abbreviateHome(folder)} for new repositories`);
    }
    if (isDryRun) return printPlans(plans, asJson);

    const results = await adoptAll(plans, options);
    await storeHubsInCache(results);
    printResults(results, asJson);
    if (results.length > 0 || watch) await printNextSteps(options, watch);
    return exitCodeForResults(results);
  },
});

/** Returns a plan for each repository that has a hub already, by which it keeps that hub. */
function plansToKeepHubs(repositories: readonly ScannedRepository[]): HubPlan[] {
  const plans: HubPlan[] = [];
  for (const repository of repositories) {
    if (repository.hub === null) continue;
    plans.push({ repository, hubName: repository.hub, joinsExistingHub: false, closestHub: undefined });
  }
  return plans;
}

/** Adopts several repositories at a time. Those that share a hub are adopted one after another. */
function adoptAll(plans: readonly HubPlan[], options: AdoptOptions): Promise<AdoptResult[]> {
  const queuesByHub = new Map<string, ReturnType<typeof pLimit>>();
  let doneCount = 0;
  const adoptInQueue = async (plan: HubPlan): Promise<AdoptResult> => {
    const queue = queuesByHub.get(plan.hubName) ?? pLimit(1);
    queuesByHub.set(plan.hubName, queue);
    const result = await queue(() => adoptRepository(plan, options));
    doneCount++;
    return result;
  };
  return withProgress(
    () => `backing up: ${doneCount} of ${plans.length}`,
    () => pLimit(MAX_PARALLEL_ADOPTIONS).map(plans, adoptInQueue),
  );
}

/** Records each adopted repository's hub in the scan cache, so that `git scan ls` shows it without a new scan. */
async function storeHubsInCache(results: readonly AdoptResult[]): Promise<void> {
  const repositories = results
    .filter(({ state }) => state !== 'failed')
    .map(({ repository, hubName }) => ({ ...repository, hub: hubName, linkedHub: undefined }));
  await updateScanCache([{ repositories, hasSearched: () => false }]);
}

function printPlans(plans: readonly HubPlan[], asJson: boolean | undefined): void {
  if (asJson) {
    printJson(plans.map(({ repository: { path, host }, hubName }) => ({ path, host, hub: hubName, state: 'planned' })));
  } else {
    printLines(formatTable(plans.map(formatHubPlan)));
  }
}

function printResults(results: readonly AdoptResult[], asJson: boolean | undefined): void {
  if (asJson) {
    printJson(results.map(resultToJson));
  } else {
    const rows = results.map(({ repository, hubName, state, detail }) => [
      formatLocation(repository),
      hubName,
      stateLabel(state),
      detail,
    ]);
    printLines(formatTable(rows));
  }
  printHints(
    ...results.flatMap(({ repository, hints }) => hints.map((hint) => `in ${formatLocation(repository)}: ${hint}`)),
  );
  if (results.some(({ isFirstSnapshot }) => isFirstSnapshot)) printHints(...FIRST_SNAPSHOT_HINTS);
}

function resultToJson({ repository, hubName, state, detail }: AdoptResult): object {
  return { path: repository.path, host: repository.host, hub: hubName, state, detail };
}

/** Prints what is left to do until the backups are off this machine and stay up to date. */
async function printNextSteps({ hosts, jobInterval }: AdoptOptions, isWatching: boolean | undefined): Promise<void> {
  if (hosts.length === 0) {
    // A watch gets its hosts only from a command that has `--watch`.
    const nextCommand = isWatching ? "this again with '--host <ssh-host>'" : "'git scan adopt --all --host <ssh-host>'";
    printHints(`to get the backups off this machine, run ${nextCommand}`);
  } else {
    printHints("'git scan unsaved' lists what no backup holds, and 'git hub verify --drill' tries a recovery");
  }
  if (jobInterval) await hintIfNoDaemon();
  else printHints("to keep them up to date, run 'git scan adopt --all --every 1h'");
}

function exitCodeForResults(results: readonly AdoptResult[]): ExitCode {
  if (results.every(({ state }) => state === 'ok')) return Exit.done;
  return results.every(({ state }) => state === 'failed') ? Exit.failed : Exit.partly;
}
