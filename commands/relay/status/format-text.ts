import { abbreviateHome } from '../../../shared/files/paths.ts';
import { shortRef } from '../../../shared/git/refs/refs.ts';
import { formatSourceLocation } from '../../../shared/hub/sources.ts';
import type { BrokenHub } from '../../../shared/jobs/broken-hubs.ts';
import { describeJob } from '../../../shared/jobs/jobs.ts';
import type { BackupStatus, PeerStatus } from '../../../shared/status/hub-status.ts';
import { isBackupPending } from '../../../shared/status/hub-status.ts';
import { describeSchedule } from '../../../shared/status/job-status.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { formatTimeAgo } from '../../../shared/text/duration.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import { stateLabel } from '../../../shared/ui/peer-reports.ts';
import type { ChosenHubs } from '../arguments/choose-hubs.ts';
import type { InspectedHub, LocalCommitCounts } from './inspect-hub.ts';

const INDENT = '  ';
const MAX_DIVERGENCE_HINTS = 3;
/** An error that a later success has superseded is still shown for a day. */
const MAX_OLD_ERROR_AGE_MS = 86_400_000;

/** Returns a hub's block of lines: its name, a table of its peers, backups and jobs, and any warnings. */
export function formatHubStatus({
  hub,
  peers,
  backups,
  jobs,
  uncoveredWork,
  localCommits,
  hasOffMachinePeer,
}: InspectedHub): OutputLine[] {
  const rows = [
    ...peers.map((status) => [`peer ${status.peer.alias}`, stateLabel(status.state), describePeerStatus(status)]),
    ...backups.map((status) => [
      `backup of ${formatSourceLocation(status.source)}`,
      stateLabel(isBackupPending(status) ? 'pending' : status.state),
      describeLastResults(status, 'taken'),
    ]),
    ...jobs.map((status) => [`job: ${describeJob(status.job)}`, stateLabel(status.state), describeSchedule(status)]),
  ];
  const lines = [formatHeading(hub.name, hub.gitDir), ...formatTable(rows, INDENT)];
  if (peers.length === 0) {
    lines.push([INDENT, styled('warn', 'no peers: the hub is on this machine alone')]);
  } else if (!hasOffMachinePeer) {
    lines.push([INDENT, styled('warn', "no copy off this machine: every peer is on this machine's own disk")]);
  }
  for (const { message } of uncoveredWork) lines.push([INDENT, styled('warn', 'not covered: '), message]);
  if (localCommits) lines.push(...formatLocalCommits(localCommits));
  return lines;
}

/** Returns the block of lines for a hub that is missing or cannot be read. */
export function formatBrokenHub({ name, path, problem }: BrokenHub): OutputLine[] {
  return [formatHeading(name, path), [`${INDENT}hub  `, stateLabel('failing'), `  ${problem.message}`]];
}

/** Returns what to do about a hub's diverged refs, overdue jobs and peers that are not up to date. */
export function hintsForHubStatus({ hub, peers, jobs }: InspectedHub, { hubs, areNamed }: ChosenHubs): string[] {
  const divergedNames = [...new Set(peers.flatMap(({ diverged }) => diverged))]
    .slice(0, MAX_DIVERGENCE_HINTS)
    .map(shortRef);
  const hubOption = areNamed ? ` --hub ${hub.name}` : '';
  const hints = divergedNames.map(
    (name) => `for '${name}', run 'git relay pull' on it, or 'git relay resolve ${name}${hubOption}'`,
  );
  if (jobs.some(({ state }) => state === 'overdue'))
    hints.push("nothing seems to be running jobs; see 'git relay daemon status'");
  if (peers.some(({ state }) => state !== 'ok' && state !== 'diverged')) {
    const hubOperand = areNamed ? ` ${hub.name}` : '';
    hints.push(`'git relay sync${hubs.length > 1 ? ' --all' : hubOperand}' tries again`);
  }
  return hints;
}

function formatHeading(name: string, path: string): OutputLine {
  return [styled('bold', name), styled('dim', ` ${abbreviateHome(path)}`)];
}

function formatLocalCommits({ branch, unpushed, unsaved }: LocalCommitCounts): OutputLine[] {
  const lines: OutputLine[] = [];
  const state = unsaved > 0 ? 'to push' : 'backed up, but not pushed';
  if (unpushed > 0)
    lines.push([INDENT, `here: ${formatCount(unpushed, 'commit')} on '${branch}' ${state} ('git relay push')`]);
  if (unsaved > 0) lines.push([INDENT, `here: ${formatCount(unsaved, 'commit')} not backed up ('git hub backup')`]);
  return lines;
}

function describePeerStatus(status: PeerStatus): string {
  const lastResults = describeLastResults(status, 'synced');
  if (status.state !== 'diverged' || status.lastError) return lastResults;
  return `${listFirstFew(status.diverged.map(shortRef))}; ${lastResults}`;
}

/** Returns a text such as `last synced 2h ago; failed 5m ago: <error>`. */
function describeLastResults(
  { state, lastSuccess, lastError }: PeerStatus | BackupStatus,
  verb: 'synced' | 'taken',
): string {
  const prefix = state === 'ok' ? '' : 'last ';
  const success = lastSuccess === undefined ? `never ${verb}` : `${prefix}${verb} ${formatTimeAgo(lastSuccess)}`;
  if (!lastError) return success;
  const error = `${formatTimeAgo(lastError.time)}: ${lastError.message}`;
  if (lastError.time >= (lastSuccess ?? 0)) return `${success}; failed ${error}`;
  return Date.now() - lastError.time < MAX_OLD_ERROR_AGE_MS ? `${success} (last error ${error})` : success;
}
