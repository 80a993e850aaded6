import { formatSnapshotFiles } from '../../shared/backup/format-snapshot.ts';
import { readBackupStates } from '../../shared/backup/state/store.ts';
import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { UsageError } from '../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../shared/files/paths.ts';
import { identifyStashedPath } from '../../shared/git/objects/stash-contents.ts';
import { readRefs } from '../../shared/git/refs/refs.ts';
import { type CommandContext, loadContext, selectHub, usesHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { RETIRING } from '../../shared/hub/refnames.ts';
import { pathInWorktree } from '../../shared/restore/restore-snapshot.ts';
import { listSnapshots, type NamedSnapshot } from '../../shared/restore/snapshot-name.ts';
import type { OutputLine } from '../../shared/terminal/colour.ts';
import { printHints, printJson } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { formatIsoTime, formatTimeAgo } from '../../shared/text/duration.ts';
import { hubOption, openHubForCompletion } from '../../shared/ui/hub-options.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { completeAtticEntries } from './attic.ts';

/** The command `git hub snapshots`. */
export const snapshots = command({
  name: 'snapshots',
  summary: 'list the snapshots of uncommitted work, newest first',
  details: ["Each backup takes a snapshot of every worktree that has changed. 'git hub restore' gets one back."],
  options: { hub: hubOption, json: jsonOption },
  operands: { path: { summary: 'list only the snapshots in which this file or folder changed', complete: 'files' } },
  async run({ path, hub: hubName, json: asJson }) {
    const context = await loadContext();
    const hub = await selectHub(context, hubName);
    const all = await readSnapshots(hub);
    const listed = path === undefined ? all : await withChangeTo(hub, all, toRepositoryPath(context, hub, path));
    // Within one backup the order does not depend on the clock.
    const namesBackups = new Set(listed.map(({ backupName }) => backupName)).size > 1;
    if (namesBackups) listed.sort((a, b) => b.time - a.time);

    if (asJson) return printJson(listed.map(snapshotToJson));
    if (all.length === 0)
      return printHints("there are no snapshots; 'git hub backup' takes one if there are uncommitted changes");
    if (listed.length === 0) return printHints(`no snapshot has a change to '${path}'`);
    await printPaged(formatTable(listed.map((snapshot) => formatSnapshotRow(snapshot, namesBackups))));
    if (process.stdout.isTTY)
      printHints("'git hub restore <snapshot>' adds one to the stash; with '-- <path>' it writes one file");
  },
});

/** Completes the names of the attic entries and snapshots in the hub that the command line selects. */
export async function completeEntriesAndSnapshots(typed: readonly string[]): Promise<string[]> {
  const named = await readSnapshots(await openHubForCompletion(typed));
  return [...(await completeAtticEntries(typed)), ...named.map(({ name }) => name)];
}

/** Reads the snapshots of all of a hub's backups. Those of one backup stay together, newest first. */
async function readSnapshots(hub: Hub): Promise<NamedSnapshot[]> {
  return listSnapshots(await readBackupStates(hub, await readRefs(hub, RETIRING)));
}

/** In a worktree of the hub, a path starts at the current folder. Anywhere else it starts at the repository's top. */
function toRepositoryPath(context: CommandContext, hub: Hub, path: string): string {
  const { repository } = context;
  if (repository && !repository.bare && usesHub(context, hub.gitDir))
    return pathInWorktree(repository, resolveFromCwd(path));
  if (path.includes('\n')) throw new UsageError('the path has a line break in it');
  return path.replace(/^(\.?\/)+|\/+$/g, '');
}

/** Returns the snapshots in which a path is uncommitted, and differs from the worktree's snapshot before. */
async function withChangeTo(hub: Hub, all: readonly NamedSnapshot[], path: string): Promise<NamedSnapshot[]> {
  const versions = await identifyStashedPath(
    hub,
    all.map(({ commit }) => commit),
    path,
  );
  return all.filter(({ backupName, worktree }, index) => {
    const previous = all.findIndex(
      (other, at) => at > index && other.backupName === backupName && other.worktree === worktree,
    );
    return versions[index] !== undefined && versions[index] !== versions[previous];
  });
}

function snapshotToJson({ name, commit, time, backupName, path, branch, changed, untracked }: NamedSnapshot): object {
  return { snapshot: name, commit, time: formatIsoTime(time), backup: backupName, path, branch, changed, untracked };
}

function formatSnapshotRow(snapshot: NamedSnapshot, namesBackup: boolean): OutputLine {
  const { name, time, backupName, path, branch } = snapshot;
  const place = [namesBackup ? backupName : '', abbreviateHome(path), branch ?? '(no branch)'];
  return [styled('warn', name), formatTimeAgo(time), ...place, formatSnapshotFiles(snapshot)];
}
