import { homedir } from 'node:os';
import { toRefComponent } from '../../shared/backup/backup-name.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../shared/cli/common-options.ts';
import { isRepositoryScope } from '../../shared/config/scopes.ts';
import { Exit, type ExitCode, Failure, UsageError } from '../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../shared/files/paths.ts';
import type { Config } from '../../shared/git/config/config.ts';
import { parseHost } from '../../shared/git/config/parse-url.ts';
import { loadContext } from '../../shared/hub/command-context.ts';
import { knownHosts } from '../../shared/hub/hosts.ts';
import { withDecryptionFolder } from '../../shared/restore/machine/decrypt-copies.ts';
import { findBackups, type SearchLocation } from '../../shared/restore/machine/find-backups.ts';
import { chooseMachine, planRecovery, selectByGlobs } from '../../shared/restore/machine/plan-recovery.ts';
import { targetAreaAt } from '../../shared/restore/machine/target-folder.ts';
import { printJson, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';
import { keyFileOption, tryKeyFileOption } from '../../shared/ui/key-file-option.ts';
import type { RecoveryOutcome } from './recover/outcome.ts';
import { printOutcomes } from './recover/print.ts';
import { previewRecovery, recoverRepositories } from './recover/recover-repositories.ts';

/** The command `git hub recover`. */
export const recover = command({
  name: 'recover',
  summary: 'bring back every repository of a machine from its backups',
  details: [
    'Each repository returns to its path under the home folder, with its branches, tags, stash, remotes, linked worktrees, submodules, LFS files and uncommitted changes. Its hub, peers and jobs return too. It overwrites nothing, sends nothing, and can be run again.',
    "Without --host or --from, it asks the hosts in 'git hub host ls'. It exits 3 if a repository or a host was missed.",
  ],
  options: {
    host: { value: 'ssh-host', many: true, summary: 'a host that has the hubs', complete: completeHosts },
    from: {
      value: 'folder',
      many: true,
      summary: "a folder that has the hubs; host:folder for one on a host, or an encrypted peer's URL",
      complete: 'files',
    },
    'key-file': keyFileOption,
    into: { value: 'dir', summary: 'recover below this folder instead of the home folder', complete: 'files' },
    only: { value: 'glob', many: true, summary: 'only the repositories whose folder or hub matches' },
    'dry-run': { ...dryRunOption, summary: 'list what would be recovered, and where to' },
    json: jsonOption,
  },
  operands: { machine: { summary: 'the machine whose backups to recover; by default, the only one' } },
  async run({
    machine: machineName,
    host: hosts,
    from: folders,
    'key-file': keyFile,
    into,
    only,
    'dry-run': isDryRun,
    json: asJson,
  }) {
    // The settings of a repository that the command happens to run in do not apply to the recovered ones.
    const config = (await loadContext()).config.filter(({ scope }) => !isRepositoryScope(scope));
    const locations = chooseLocations(hosts, folders, config);
    const storeKeys = await tryKeyFileOption(config, keyFile);
    return withDecryptionFolder(async (folder) => {
      const search = await withProgress(
        () => 'looking for backups',
        () => findBackups(locations, { config, folder, machine: machineName && toRefComponent(machineName) }),
      );
      for (const error of search.errors) printWarning(error.message, ...error.hints);
      if (search.backups.length === 0) throw new Failure('no backup was found');

      const machine = chooseMachine(search.backups, machineName);
      const area = targetAreaAt(into === undefined ? homedir() : resolveFromCwd(into), config);
      const backups = search.backups.filter((backup) => backup.machine === machine);
      const plans = selectByGlobs(planRecovery(backups, area), only, area);
      if (plans.length === 0) {
        throw new Failure(`no repository of '${machine}' matches '--only'`, "without it, '--dry-run' lists them all");
      }

      const isKeyUsed = plans.some(({ backup }) => backup.copies.some(({ decryptedPath }) => decryptedPath));
      if (isKeyUsed && !isDryRun) await storeKeys();
      const outcomes = await (isDryRun ? previewRecovery(plans, config) : recoverRepositories(plans, area, config));
      if (asJson) printJson({ machine, repositories: outcomes, errors: search.errors.map(({ message }) => message) });
      else await printOutcomes(machine, outcomes, only.length === 0 ? search.hubsWithoutBackups : []);
      return exitCodeForOutcomes(outcomes, search.errors.length > 0);
    });
  },
});

function chooseLocations(hosts: readonly string[], folders: readonly string[], config: Config): SearchLocation[] {
  const chosenHosts = hosts.length + folders.length > 0 ? hosts : knownHosts(config).map(({ host }) => host);
  for (const host of chosenHosts) parseHost(host);
  const locations = [...[...new Set(chosenHosts)].map((host) => ({ host })), ...folders.map((folder) => ({ folder }))];
  if (locations.length > 0) return locations;
  throw new UsageError("say where the backups are, with '--host <ssh-host>' or '--from <folder>'");
}

function exitCodeForOutcomes(outcomes: readonly RecoveryOutcome[], hasSearchErrors: boolean): ExitCode {
  const isMissed = ({ state }: RecoveryOutcome): boolean => state === 'failed' || state === 'skipped';
  if (outcomes.every(isMissed)) return Exit.failed;
  const isIncomplete = outcomes.some((outcome) => isMissed(outcome) || outcome.problems.length > 0);
  return isIncomplete || hasSearchErrors ? Exit.partly : Exit.done;
}
