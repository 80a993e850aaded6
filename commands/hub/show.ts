import { atticEntries } from '../../shared/attic/records.ts';
import { backupsIn } from '../../shared/backup/backup-refs.ts';
import { formatBackupRefCounts } from '../../shared/backup/format-ref-counts.ts';
import { readBackupStates } from '../../shared/backup/state/store.ts';
import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { readCommitSummaries } from '../../shared/git/objects/history-queries.ts';
import {
  type Oid,
  type Refs,
  readHeadRef,
  readRefs,
  refsUnder,
  shortOid,
  shortRef,
} from '../../shared/git/refs/refs.ts';
import { loadContext, selectHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { BACKUP, HEADS, TAGS } from '../../shared/hub/refnames.ts';
import { formatSourceLocation, type Source, sourcesOf } from '../../shared/hub/sources.ts';
import type { OutputLine } from '../../shared/terminal/colour.ts';
import { printJson } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { formatIsoTime, formatTimeAgo } from '../../shared/text/duration.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { completeHubs, hubOption } from '../../shared/ui/hub-options.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { formatPeerRow, peerToJson } from './peer/format.ts';

const MAX_LISTED_BRANCHES = 50;

/** What `git hub show` reports about a hub. */
interface HubOverview {
  readonly hub: Hub;
  /** The ref that the hub's HEAD names. */
  readonly head: string | undefined;
  readonly branches: readonly BranchOverview[];
  readonly tagCount: number;
  readonly atticEntryCount: number;
  readonly backups: readonly BackupOverview[];
}

interface BranchOverview {
  readonly ref: string;
  readonly tip: Oid;
  readonly subject: string;
  /** The time of the tip's commit. */
  readonly time: number;
}

interface BackupOverview {
  readonly name: string;
  /** The tips by their names within the backup, such as `heads/main`. */
  readonly refs: Refs;
  /** The repository that it is a backup of. Undefined unless that is a source of this hub. */
  readonly source: Source | undefined;
  readonly newestCommitTime: number;
  readonly snapshotCount: number;
}

/** The command `git hub show`. */
export const show = command({
  name: 'show',
  summary: "show a hub's branches, peers and backups",
  options: { hub: hubOption, json: jsonOption },
  operands: { name: { summary: hubOption.summary, complete: completeHubs } },
  async run(values) {
    const hub = await selectHub(await loadContext(), values.name ?? values.hub);
    const overview = await readOverview(hub);
    if (values.json) printJson(overviewToJson(overview));
    else await printPaged(formatOverview(overview));
  },
});

async function readOverview(hub: Hub): Promise<HubOverview> {
  const [refs, head, branchSummaries, backupSummaries] = await Promise.all([
    readRefs(hub),
    readHeadRef(hub),
    readCommitSummaries(hub, HEADS),
    readCommitSummaries(hub, BACKUP),
  ]);
  const branches = [...refsUnder(refs, HEADS)].map(([ref, tip]) => {
    const summary = branchSummaries.get(ref);
    return { ref, tip, subject: summary?.subject ?? '', time: summary?.time ?? 0 };
  });
  const sources = sourcesOf(hub);
  const states = new Map((await readBackupStates(hub, refs)).map(({ backupName, state }) => [backupName, state]));
  const refsByBackup = backupsIn(refs);
  // A repository without commits has a backup as soon as it has a snapshot.
  const withSnapshots = [...states].filter(([, { snapshots }]) => snapshots.length > 0).map(([name]) => name);
  const backups = [...new Set([...refsByBackup.keys(), ...withSnapshots])].map((name) => {
    const backupRefs = refsByBackup.get(name) ?? new Map<string, Oid>();
    const times = [...backupRefs.keys()].map((ref) => backupSummaries.get(`${BACKUP}${name}/${ref}`)?.time ?? 0);
    const newestCommitTime = times.reduce((newest, time) => Math.max(newest, time), 0);
    const source = sources.find((candidate) => candidate.name === name);
    return { name, refs: backupRefs, source, newestCommitTime, snapshotCount: states.get(name)?.snapshots.length ?? 0 };
  });
  const tagCount = refsUnder(refs, TAGS).size;
  return { hub, head, branches, tagCount, atticEntryCount: atticEntries(refs).length, backups };
}

function overviewToJson({ hub, head, branches, tagCount, atticEntryCount, backups }: HubOverview): object {
  return {
    name: hub.name,
    path: hub.gitDir,
    head: head ?? null,
    branches: branches.map(({ ref, tip }) => ({ name: shortRef(ref), tip })),
    tags: tagCount,
    attic: atticEntryCount,
    peers: hub.peers.map(peerToJson),
    backups: backups.map(({ name, refs, source, newestCommitTime, snapshotCount }) => ({
      name,
      path: source?.path ?? null,
      host: source?.host ?? null,
      newestCommit: formatIsoTime(refs.size > 0 ? newestCommitTime : undefined),
      snapshots: snapshotCount,
      refs: Object.fromEntries(refs),
    })),
  };
}

function formatOverview({ hub, head, branches, tagCount, atticEntryCount, backups }: HubOverview): OutputLine[] {
  const counts = `${formatCount(tagCount, 'tag')}, ${formatCount(atticEntryCount, 'attic entry', 'attic entries')}`;
  return [
    [styled('bold', hub.name), ` at ${abbreviateHome(hub.gitDir)}: ${counts}`],
    ...formatBranches(branches, head),
    ...formatSection('peers', hub.peers.map(formatPeerRow)),
    ...formatSection('backups', backups.map(formatBackupRow)),
  ];
}

/** Lists the branches by name. If there are too many, lists only the one that HEAD names and the most recent ones. */
function formatBranches(branches: readonly BranchOverview[], head: string | undefined): OutputLine[] {
  const formatRow = ({ ref, tip, subject }: BranchOverview): OutputLine => [
    `${ref === head ? '*' : ' '} ${shortRef(ref)}`,
    styled('warn', shortOid(tip)),
    subject,
  ];
  if (branches.length <= MAX_LISTED_BRANCHES) return formatSection('branches', branches.map(formatRow));

  const sortKey = ({ ref, time }: BranchOverview): number => (ref === head ? Number.MAX_VALUE : time);
  const listed = branches.toSorted((a, b) => sortKey(b) - sortKey(a)).slice(0, MAX_LISTED_BRANCHES);
  return [
    ...formatSection('branches', listed.map(formatRow)),
    [`    and ${branches.length - listed.length} older ones; --json lists them all`],
  ];
}

function formatBackupRow({ name, refs, source, newestCommitTime, snapshotCount }: BackupOverview): OutputLine {
  return [
    styled('bold', name),
    refs.size > 0 ? formatBackupRefCounts(refs.keys()) : 'no commits',
    snapshotCount > 0 ? formatCount(snapshotCount, 'snapshot') : '',
    refs.size > 0 ? `newest commit ${formatTimeAgo(newestCommitTime)}` : '',
    source ? formatSourceLocation(source) : '',
  ];
}

/** Returns a blank line, a title and an indented table. */
function formatSection(title: string, rows: readonly OutputLine[]): OutputLine[] {
  return rows.length === 0 ? [[], [`no ${title}`]] : [[], [`${title}:`], ...formatTable(rows, '  ')];
}
