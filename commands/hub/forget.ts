import { isEraseDue } from '../../shared/attic/erase.ts';
import { findAtticEntry } from '../../shared/attic/find-entry.ts';
import { forgetTips } from '../../shared/attic/forget.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { findEntriesWithSameFiles, findReachableHistory } from '../../shared/attic/still-reachable.ts';
import { backUp } from '../../shared/backup/backup.ts';
import { sourceFor } from '../../shared/backup/register-source.ts';
import { readBackupStates, type StoredState } from '../../shared/backup/state/store.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { Exit, Failure, worstExitCode } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { type Oid, type Refs, shortOid, shortRef } from '../../shared/git/refs/refs.ts';
import { loadContext, selectHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { peerCacheOf } from '../../shared/hub/peer-cache.ts';
import { compactionDueFor } from '../../shared/peers/encrypted-peer.ts';
import { kindOf, privatePeersOf } from '../../shared/peers/kind-of.ts';
import { exitCodeFor, type PeerReport } from '../../shared/relay/report.ts';
import { findSnapshot, listSnapshots, type NamedSnapshot } from '../../shared/restore/snapshot-name.ts';
import { printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import { formatCount, listFirstFew } from '../../shared/text/phrases.ts';
import { hubOption } from '../../shared/ui/hub-options.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { findRequestsWithPatchesOf } from './forget/requests.ts';
import { findSnapshotsWithSameContent, forgetInBackupStates } from './forget/snapshots.ts';
import { completeEntriesAndSnapshots } from './snapshots.ts';

const MAX_LISTED_REFS = 10;

/** The command `git hub forget`. */
export const forget = command({
  name: 'forget',
  summary: 'erase attic entries or snapshots permanently, here and on private peers',
  details: [
    'For a secret that was committed by mistake: rewrite the branch, push it with --force, then forget the old tip. Every entry with the same tip is erased too. A peer that is offline erases it at its next sync, and never sends it back.',
    'Snapshots may hold the same commits or files. It names those, and erases them too with --with-snapshots.',
    'It cannot erase from working repositories, or from forges that had the commit, so change the secret as well.',
  ],
  options: {
    'with-snapshots': { summary: 'also erase every snapshot that holds one of the same commits or files' },
    hub: hubOption,
    'dry-run': dryRunOption,
  },
  operands: {
    entries: {
      label: 'entry',
      required: true,
      many: true,
      summary: "a name from 'git hub attic' or 'git hub snapshots'",
      complete: completeEntriesAndSnapshots,
    },
  },
  async run({ entries: names, 'with-snapshots': withSnapshots, hub: hubName, 'dry-run': isDryRun = false }) {
    const context = await loadContext();
    const hub = await selectHub(context, hubName);
    // A backup from before the rewrite still holds the tip. A new backup moves it to the attic, where it is erased too.
    const source = context.repository && sourceFor(hub, context.repository);
    if (source && !isDryRun) await backUp(hub, source);

    const state = await HubState.open(hub, { dryRun: isDryRun });
    const states = await readBackupStates(hub, state.refs);
    const { tips, named } = findEntriesAndSnapshots(state.refs, listSnapshots(states), names);
    const similar = await findSnapshotsWithSameContent(hub, state.refs, states, tips, named);
    const snapshots = withSnapshots ? [...named, ...similar] : named;
    const verb = isDryRun ? 'would forget' : 'forgot';
    await forgetInBackupStates(state, snapshots, tips);
    for (const { name, tip } of await forgetTips(state, tips)) printLine(`${verb} ${name} (${shortOid(tip)})`);
    for (const { name } of snapshots) printLine(`${verb} the snapshot ${name}`);

    warnOfUnchangedWorktrees(states, snapshots);
    const remaining = withSnapshots ? [] : similar;
    const isInSnapshots = warnOfRemainingSnapshots(remaining);
    const isInRequests = tips.size > 0 && (await warnOfRequests(state, tips));
    const isStillReachable =
      (tips.size > 0 && (await warnIfStillReachable(state, tips))) || isInSnapshots || isInRequests;
    if (isDryRun) return Exit.done;

    // The sync passes the tombstones on, and removes the objects from the hub's disk and the peers'.
    const sync = (): Promise<PeerReport[]> => syncShowingProgress(hub, { peers: privatePeersOf(hub) });
    let reports = await sync();
    // The sync may have brought a newer state from the snapshot's own machine, which lists the snapshot again.
    const listedAgain = await findListedSnapshots(state, snapshots);
    if (listedAgain.length > 0) {
      await forgetInBackupStates(state, listedAgain, tips);
      reports = await sync();
    }
    printReports(reports, { hubName });
    warnOfCopiesElsewhere(hub, tips.size > 0);
    const isErasePending = await isEraseDueAnywhere(state);
    return worstExitCode([exitCodeFor(reports), isStillReachable || isErasePending ? Exit.partly : Exit.done]);
  },
});

/** Sorts the operands into the tips of attic entries, and snapshots. Throws for one that names neither. */
function findEntriesAndSnapshots(
  refs: Refs,
  snapshots: readonly NamedSnapshot[],
  names: readonly string[],
): { tips: Set<Oid>; named: NamedSnapshot[] } {
  const tips = new Set<Oid>();
  const named = new Set<NamedSnapshot>();
  for (const name of names) {
    const entry = findAtticEntry(refs, name);
    const snapshot = entry ? undefined : findSnapshot(snapshots, name);
    if (entry) tips.add(entry.tip);
    else if (snapshot) named.add(snapshot);
    else {
      throw new Failure(
        `there is no attic entry '${name}', and no such snapshot`,
        "see 'git hub attic' and 'git hub snapshots'; a commit is not in the attic while a branch or a backup still has it",
      );
    }
  }
  return { tips, named: [...named] };
}

/** Returns those of the snapshots that a state in the hub lists now. */
async function findListedSnapshots(state: HubState, snapshots: readonly NamedSnapshot[]): Promise<NamedSnapshot[]> {
  if (snapshots.length === 0) return [];
  await state.refresh();
  const commits = new Set(snapshots.map(({ commit }) => commit));
  return listSnapshots(await readBackupStates(state.hub, state.refs)).filter(({ commit }) => commits.has(commit));
}

/** Warns of each worktree that still held a forgotten snapshot's files at its last backup. */
function warnOfUnchangedWorktrees(states: readonly StoredState[], forgotten: readonly NamedSnapshot[]): void {
  for (const { path, uncommitted } of states.flatMap(({ state }) => state.repository.worktrees)) {
    if (!forgotten.some(({ commit }) => commit === uncommitted?.snapshot)) continue;
    printWarning(
      `the next backup of ${abbreviateHome(path)} saves its uncommitted files again`,
      'remove a secret there, or ignore its file',
    );
  }
}

/** Warns of the snapshots that keep some of what is forgotten, and returns whether there are any. */
function warnOfRemainingSnapshots(snapshots: readonly NamedSnapshot[]): boolean {
  const [first] = snapshots;
  if (!first) return false;
  printWarning(
    `some of that is also in ${formatCount(snapshots.length, 'other snapshot')}: ${listFirstFew(snapshots.map(({ name }) => name))}`,
    `erase those too with 'git hub forget ${snapshots.map(({ name }) => name).join(' ')}'`,
  );
  return true;
}

/** Warns of the requests that have patches of the forgotten history, and returns whether there are any. */
async function warnOfRequests({ hub, refs }: HubState, forgottenTips: ReadonlySet<Oid>): Promise<boolean> {
  const numbers = await findRequestsWithPatchesOf(hub, refs, forgottenTips);
  if (numbers.length === 0) return false;
  printWarning(
    `patches of that history are also in ${numbers.length === 1 ? 'the request' : 'the requests'} ${listFirstFew(numbers.map(String), MAX_LISTED_REFS)}`,
    "remove each with 'git pr rm <request>', then forget its entries in 'git hub attic'",
  );
  return true;
}

/** Warns if other refs of the hub keep commits or files of the forgotten history, and returns whether they do. */
async function warnIfStillReachable({ hub, refs }: HubState, forgottenTips: ReadonlySet<Oid>): Promise<boolean> {
  const history = await findReachableHistory(hub, refs, forgottenTips);
  if (history) {
    const commits = formatCount(history.commitCount, 'commit');
    const refList = listFirstFew(history.refs.map(shortRef), MAX_LISTED_REFS);
    printWarning(
      `${commits} of that history cannot be erased while still reachable from ${refList}`,
      'forget the attic entries among them too; rewrite or delete the others first',
    );
    return true;
  }
  const entryNames = (await findEntriesWithSameFiles(hub, refs, forgottenTips)).map(({ name }) => name);
  if (entryNames.length === 0) return false;
  printWarning(
    `files of that history are also in other attic entries: ${listFirstFew(entryNames, MAX_LISTED_REFS)}`,
    'forget those too, if the secret is in a file',
  );
  return true;
}

function warnOfCopiesElsewhere(hub: Hub, mayBePublic: boolean): void {
  const aliases = (mayBePublic ? hub.peers : privatePeersOf(hub))
    .filter((peer) => !kindOf(peer).canErase(hub, peer))
    .map(({ alias }) => `'${alias}'`);
  if (aliases.length > 0) printWarning(`cannot erase from the disks of ${listFirstFew(aliases)}`);
  printHints("clones keep their own copies until 'git reflog expire --expire=now --all && git gc --prune=now'");
}

/** Checks whether forgotten objects are still on the disk of the hub, or of a private peer that we can erase from. */
async function isEraseDueAnywhere({ hub, refs }: HubState): Promise<boolean> {
  const erasablePeers = privatePeersOf(hub).filter((peer) => kindOf(peer).canErase(hub, peer));
  const caches = [peerCacheOf(hub), ...erasablePeers.map(({ alias }) => peerCacheOf(hub, alias))];
  const isDue = await Promise.all(caches.map((cache) => isEraseDue(refs, cache)));
  const encryptedPeers = hub.peers.filter((peer) => kindOf(peer).isEncrypted && peer.direction !== 'fetch');
  const reasons = await Promise.all(encryptedPeers.map((peer) => compactionDueFor(hub, peer).catch(() => undefined)));
  return isDue.includes(true) || reasons.includes('forgotten');
}
