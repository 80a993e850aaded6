import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute } from 'node:path';
import { backupPrefix } from '../../../shared/backup/backup-refs.ts';
import { formatBackupRefCounts } from '../../../shared/backup/format-ref-counts.ts';
import { hintsOf, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { formatPeerAddress } from '../../../shared/hub/peers.ts';
import { newestStateFirst } from '../../../shared/hub/state-refs.ts';
import { privatePeersOf } from '../../../shared/peers/kind-of.ts';
import type { BackupContents } from '../../../shared/restore/machine/backup-contents.ts';
import type { PlannedRepository } from '../../../shared/restore/machine/plan-recovery.ts';
import { describeNewerWork } from '../../../shared/restore/machine/plan-recovery.ts';
import type { FolderResult } from '../../../shared/restore/machine/recover-folders.ts';
import type { RecoveredHub } from '../../../shared/restore/machine/recover-hub.ts';
import { formatIsoTime, formatTimeAgo } from '../../../shared/text/duration.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';

/** What happened to one repository. `--json` prints these keys as they are. */
export interface RecoveryOutcome {
  readonly path: string;
  readonly hub: string;
  readonly backup: string;
  /** When the backup last changed. It is null for one without a description. */
  readonly time: string | null;
  readonly state: FolderResult['state'] | 'planned';
  /** Says what came back, or why nothing did. */
  readonly detail: string;
  readonly hints: readonly string[];
  /** The folders of its linked worktrees. */
  readonly worktrees: readonly string[];
  /** The addresses of its hub's peers. */
  readonly peers: readonly string[];
  readonly hasJob: boolean;
  /** What the backup never held. */
  readonly leftOut: readonly string[];
  /** What should have come back, and did not. */
  readonly problems: readonly string[];
}

/** Returns the outcome for a repository of which nothing was recovered. */
export function outcomeWithoutRecovery(
  { backup, target }: PlannedRepository,
  state: RecoveryOutcome['state'],
  error?: unknown,
): RecoveryOutcome {
  const details = {
    planned: `from the backup ${backup.name}${backup.state ? `, last changed ${formatTimeAgo(backup.state.time)}` : ''}`,
    present: 'it is here already',
    skipped: 'something else is at that path',
    failed: messageOf(error),
    recovered: '',
  };
  return {
    path: target,
    hub: backup.hubName,
    backup: backup.name,
    time: formatIsoTime(backup.state?.time),
    state,
    detail: details[state],
    hints: state === 'skipped' ? ["to recover it elsewhere, give '--only' and '--into'"] : hintsOf(error),
    worktrees: [],
    peers: [],
    hasJob: false,
    leftOut: [],
    problems: [],
  };
}

/** Returns the outcome for a repository whose backup has been fetched. */
export function outcomeOfRecovery(
  plan: PlannedRepository,
  { hub, searchedUrls, fetchProblems, leftOut: leftOutOfHub }: RecoveredHub,
  contents: BackupContents,
  result: FolderResult,
): RecoveryOutcome {
  const outcome = { ...outcomeWithoutRecovery(plan, result.state, result.error), worktrees: result.worktrees };
  if (result.state !== 'recovered') return { ...outcome, problems: [...fetchProblems, ...result.problems] };

  const { backup, olderBackups, changedOrigin, target } = plan;
  const { stored } = contents;
  const isOutdated = stored && backup.stateRef && newestStateFirst(backup.stateRef, stored) < 0;
  const isAtOldPlace = !stored || !target.includes('/recovered/') || contents.source.path.includes('/recovered/');
  const undescribed = 'its path, remotes, uncommitted changes and jobs, since the backup has no description';
  return {
    ...outcome,
    time: formatIsoTime(stored?.state.time),
    detail: describeContents(contents, result) + (isAtOldPlace ? '' : `; it was at ${contents.source.path}`),
    hints: hintsForUnsearchedPeers(hub, searchedUrls),
    peers: hub.peers.map(formatPeerAddress),
    hasJob: Boolean(stored?.state.hub.job),
    leftOut: [
      ...(stored ? [] : [undescribed]),
      ...result.leftOut,
      ...result.emptySubmodules.map((path) => `the submodule ${path}, which 'git submodule update' can clone`),
      ...leftOutOfHub,
      ...olderBackups.map((name) => `the older backup ${name}, which 'git hub restore' can add`),
    ],
    problems: [
      ...(backup.stateError ? [backup.stateError] : []),
      ...(changedOrigin ? [describeNewerWork(changedOrigin)] : []),
      ...(isOutdated ? ['the newest copy could not be fetched, so this is an older one'] : []),
      ...fetchProblems,
      ...result.problems,
    ],
  };
}

/** A peer whose path is missing may be on a drive that was searched, and that is mounted elsewhere now. */
function hintsForUnsearchedPeers(hub: Hub, searchedUrls: readonly string[]): string[] {
  const hints: string[] = [];
  const unsearched: string[] = [];
  const otherFolders = searchedUrls.filter(
    (url) => isAbsolute(url) && url !== hub.gitDir && !hub.peers.some((peer) => peer.url === url),
  );
  for (const { alias, url = '' } of privatePeersOf(hub)) {
    if (searchedUrls.includes(url)) continue;
    const isMissing = isAbsolute(url) && !existsSync(url);
    const found = isMissing ? otherFolders.find((path) => basename(path) === basename(url)) : undefined;
    if (found === undefined) unsearched.push(`'${alias}'`);
    else {
      hints.push(
        `'${alias}' is not at ${abbreviateHome(dirname(url))}; if its drive is the one that was searched, run 'git hub peer set ${alias} --url ${abbreviateHome(dirname(found))}/<hub>.git' in each repository`,
      );
    }
  }
  if (unsearched.length > 0)
    hints.push(`the backups on ${listFirstFew(unsearched)} were not searched, and may be newer`);
  return hints;
}

function describeContents({ name, tips, source }: BackupContents, { worktrees }: FolderResult): string {
  const refs = [...tips.keys()].map((tipName) => backupPrefix(name) + tipName);
  return [
    refs.length > 0 ? formatBackupRefCounts(refs) : 'no commits',
    ...(worktrees.length > 0 ? [formatCount(worktrees.length, 'linked worktree')] : []),
    ...(source.worktrees.some(({ uncommitted }) => uncommitted) ? ['uncommitted changes'] : []),
  ].join(', ');
}
