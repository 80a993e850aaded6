import { HubState } from '../../shared/attic/hub-state.ts';
import { backupsIn } from '../../shared/backup/backup-refs.ts';
import { formatBackupRefCounts } from '../../shared/backup/format-ref-counts.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { isBranchName, readRefs, shortOid, shortRef } from '../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../shared/git/worktree/working-repository.ts';
import { loadContext, selectHub, usesHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { BACKUP } from '../../shared/hub/refnames.ts';
import { isRenamed, type RestoredTip } from '../../shared/restore/plan.ts';
import { restoreIntoHub, restoreIntoRepository } from '../../shared/restore/restore-tips.ts';
import { findSavedTips, isFromBackup, type SavedTip } from '../../shared/restore/saved-tips.ts';
import { printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { hubOption, openHubForCompletion } from '../../shared/ui/hub-options.ts';
import { completeAtticEntries } from './attic.ts';

/** Above this many tips, the output gives counts instead of a line for each. */
const MAX_LISTED_TIPS = 30;
const MAX_LISTED_RENAMES = 10;

/** The command `git hub restore`. */
export const restore = command({
  name: 'restore',
  summary: 'restore an attic entry, a whole backup, or one ref of a backup',
  details: [
    "In a working repository of the hub, it restores branches, tags and stash entries into that repository. Nothing is overwritten: a name that is taken becomes 'restored/<name>'.",
    'Anywhere else it creates a shared branch in the hub, which the next sync sends to every peer.',
  ],
  options: {
    as: { value: 'branch', summary: 'restore a single ref as this new branch' },
    hub: hubOption,
    'dry-run': dryRunOption,
  },
  operands: {
    name: {
      label: 'entry-or-backup',
      required: true,
      summary: "a name from 'git hub attic' or 'git hub show'",
      complete: completeBackupsAndEntries,
    },
  },
  async run({ name, as: branch, hub: hubName, 'dry-run': isDryRun = false }) {
    if (branch !== undefined && !(await isBranchName(branch))) {
      throw new UsageError(`'${branch}' is not a valid branch name`);
    }
    const context = await loadContext();
    const hub = await selectHub(context, hubName);
    const state = await HubState.open(hub, { dryRun: isDryRun });
    const namedTips = findSavedTips(state.refs, name);
    const savedTips = branch === undefined ? namedTips : [await requireOneCommit(hub, namedTips, name)];
    const verb = isDryRun ? 'would restore' : 'restored';

    if (context.repository && usesHub(context, hub.gitDir)) {
      const options = { branch, dryRun: isDryRun };
      const { tips, branchNotCheckedOut } = await restoreIntoRepository(hub, context.repository, savedTips, options);
      if (branchNotCheckedOut) {
        printWarning(
          `the files of '${shortRef(branchNotCheckedOut)}' are not checked out, since some would overwrite yours`,
        );
      }
      return printRestoredTips(tips, verb, '');
    }

    // A backup is private, and a ref of the hub reaches public peers too. So the user has to ask for that with --as.
    if (branch === undefined && savedTips.some(isFromBackup)) {
      throw new Failure(
        'a backup is restored into a working repository of its hub',
        `get one with 'git hub clone ${hub.name}', and run this there`,
        'or make one ref of it a shared branch, with --as <branch>',
      );
    }
    const tips = await restoreIntoHub(state, savedTips, branch);
    printRestoredTips(tips, verb, ' in the hub');
    if (!isDryRun && tips.some(({ isAlreadyPresent }) => !isAlreadyPresent)) {
      printHints(`send it to the peers with 'git relay sync ${hub.name}'`);
    }
  },
});

/**
 * Returns the only tip, with a tag peeled to its commit. Throws if `tips`, which `name` selected, cannot be one branch.
 */
async function requireOneCommit(hub: Hub, tips: readonly SavedTip[], name: string): Promise<SavedTip> {
  const [tip] = tips;
  if (!tip || tips.length > 1) {
    throw new UsageError(
      `'--as' takes one ref, and '${name}' has ${tips.length}`,
      `name one, such as '${tip?.hubRef.slice(BACKUP.length)}'`,
    );
  }
  const commit = await resolveCommit(hub, tip.oid);
  if (commit === undefined) throw new Failure(`'${name}' is not a commit, so it cannot be a branch`);
  return { ...tip, oid: commit };
}

/** Prints a line for each tip, or counts if there are many. `suffix` says where they were restored. */
function printRestoredTips(tips: readonly RestoredTip[], verb: string, suffix: string): void {
  if (tips.length > MAX_LISTED_TIPS) {
    printRestoredCounts(tips, verb, suffix);
    return;
  }
  for (const { targetRef, oid, isAlreadyPresent } of tips) {
    const target = targetRef ? `'${shortRef(targetRef)}'` : 'a stash entry';
    if (isAlreadyPresent) printLine(`${shortOid(oid)} is here already, as ${target}`);
    else printLine(`${verb} ${shortOid(oid)} as ${target}${suffix}`);
  }
}

function printRestoredCounts(tips: readonly RestoredTip[], verb: string, suffix: string): void {
  const countByKind = (some: readonly RestoredTip[]): string =>
    formatBackupRefCounts(some.map(({ originalName }) => originalName));
  const added = tips.filter(({ isAlreadyPresent }) => !isAlreadyPresent);
  const present = tips.filter(({ isAlreadyPresent }) => isAlreadyPresent);
  const newNames = added.filter(isRenamed).map(({ targetRef = '' }) => shortRef(targetRef));
  if (added.length > 0) printLine(`${verb} ${countByKind(added)}${suffix}`);
  if (newNames.length > 0) printLine(`under another name: ${listFirstFew(newNames, MAX_LISTED_RENAMES)}`);
  if (present.length > 0) printLine(`here already: ${countByKind(present)}`);
}

async function completeBackupsAndEntries(typed: readonly string[]): Promise<string[]> {
  const backupRefs = await readRefs(await openHubForCompletion(typed), BACKUP);
  return [...backupsIn(backupRefs).keys(), ...(await completeAtticEntries(typed))];
}
