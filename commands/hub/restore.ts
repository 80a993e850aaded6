import { findAtticEntry } from '../../shared/attic/find-entry.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { backupsIn } from '../../shared/backup/backup-refs.ts';
import { formatBackupRefCounts } from '../../shared/backup/format-ref-counts.ts';
import { readBackupStates, type StoredState } from '../../shared/backup/state/store.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { isBranchName, readRefs, shortOid, shortRef } from '../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../shared/git/worktree/working-repository.ts';
import { loadContext, selectHub, usesHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { BACKUP } from '../../shared/hub/refnames.ts';
import { isRenamed, type RestoredTip } from '../../shared/restore/plan.ts';
import { restoreIntoHub, restoreIntoRepository } from '../../shared/restore/restore-tips.ts';
import { findSavedTips, isFromBackup, type SavedTip } from '../../shared/restore/saved-tips.ts';
import { findSnapshot, listSnapshots } from '../../shared/restore/snapshot-name.ts';
import { printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { hubOption, openHubForCompletion } from '../../shared/ui/hub-options.ts';
import { restoreSnapshotAndPrint } from './restore/snapshot.ts';
import { completeEntriesAndSnapshots } from './snapshots.ts';

/** Above this many tips, the output gives counts instead of a line for each. */
const MAX_LISTED_TIPS = 30;
const MAX_LISTED_RENAMES = 10;

/** The command `git hub restore`. */
export const restore = command({
  name: 'restore',
  summary: 'restore an attic entry, a snapshot, a whole backup, or one ref of a backup',
  details: [
    "In a working repository of the hub, it restores branches, tags and stash entries into that repository. Nothing is overwritten: a name that is taken becomes 'restored/<name>'.",
    "A snapshot is added to the stash list. With '-- <path>', one of its files is written instead, beside the present one.",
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
      summary: "a name from 'git hub attic', 'git hub snapshots' or 'git hub show'",
      complete: completeBackupsAndEntries,
    },
    path: { summary: 'one file of a snapshot', complete: 'files' },
  },
  async run({ name, path, as: branch, hub: hubName, 'dry-run': isDryRun = false }) {
    if (branch !== undefined && !(await isBranchName(branch))) {
      throw new UsageError(`'${branch}' is not a valid branch name`);
    }
    const context = await loadContext();
    const hub = await selectHub(context, hubName);
    const state = await HubState.open(hub, { dryRun: isDryRun });
    const states = await readBackupStates(hub, state.refs);
    const snapshot = findAtticEntry(state.refs, name) ? undefined : findSnapshot(listSnapshots(states), name);
    if (snapshot && branch !== undefined)
      throw new UsageError("a snapshot becomes a stash entry, so '--as' does not apply");
    if (snapshot) return restoreSnapshotAndPrint(context, hub, snapshot, { path, isDryRun });
    if (path !== undefined) throw new Failure(`there is no snapshot '${name}'`, "see 'git hub snapshots'");
    // A backup of a repository without commits has snapshots and no refs.
    const wholeBackup = states.find(({ backupName }) => backupName === name);
    const hasRefs = !wholeBackup || backupsIn(state.refs).has(name);
    if (!hasRefs) return printHintsForSnapshots(wholeBackup);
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
      printRestoredTips(tips, verb, '');
      return wholeBackup && printHintsForSnapshots(wholeBackup);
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

/** Names the snapshot of each worktree that had uncommitted work at the last backup. */
function printHintsForSnapshots(stored: StoredState): void {
  const latest = new Set(stored.state.repository.worktrees.map(({ uncommitted }) => uncommitted?.snapshot));
  for (const { name, path } of listSnapshots([stored]).filter(({ commit }) => latest.has(commit))) {
    printHints(`${abbreviateHome(path)} also had uncommitted work; 'git hub restore ${name}' adds it to the stash`);
  }
}

async function completeBackupsAndEntries(typed: readonly string[]): Promise<string[]> {
  const backupRefs = await readRefs(await openHubForCompletion(typed), BACKUP);
  return [...backupsIn(backupRefs).keys(), ...(await completeEntriesAndSnapshots(typed))];
}
