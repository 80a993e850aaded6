import { isEraseDue } from '../../shared/attic/erase.ts';
import { findAtticEntry } from '../../shared/attic/find-entry.ts';
import { forgetTips } from '../../shared/attic/forget.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import type { AtticEntry } from '../../shared/attic/records.ts';
import { findEntriesWithSameFiles, findReachableHistory } from '../../shared/attic/still-reachable.ts';
import { backUp } from '../../shared/backup/backup.ts';
import { sourceFor } from '../../shared/backup/register-source.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { Exit, Failure, worstExitCode } from '../../shared/errors/failure.ts';
import { type Oid, type Refs, shortOid, shortRef } from '../../shared/git/refs/refs.ts';
import { loadContext, selectHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { peerCacheOf } from '../../shared/hub/peer-cache.ts';
import { kindOf, privatePeersOf } from '../../shared/peers/kind-of.ts';
import { exitCodeFor } from '../../shared/relay/report.ts';
import { printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import { formatCount, listFirstFew } from '../../shared/text/phrases.ts';
import { hubOption } from '../../shared/ui/hub-options.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { completeAtticEntries } from './attic.ts';

const MAX_LISTED_REFS = 10;

/** The command `git hub forget`. */
export const forget = command({
  name: 'forget',
  summary: 'erase attic entries permanently, here and on private peers',
  details: [
    'For a secret that was committed by mistake: rewrite the branch, push it with --force, then forget the old tip. Every entry with the same tip is erased too. A peer that is offline erases it at its next sync, and never sends it back.',
    'It cannot erase from working repositories, or from forges that had the commit, so change the secret as well.',
  ],
  options: { hub: hubOption, 'dry-run': dryRunOption },
  operands: {
    entries: {
      label: 'entry',
      required: true,
      many: true,
      summary: "a name from 'git hub attic'",
      complete: completeAtticEntries,
    },
  },
  async run({ entries: entryNames, hub: hubName, 'dry-run': isDryRun = false }) {
    const context = await loadContext();
    const hub = await selectHub(context, hubName);
    // A backup from before the rewrite still holds the tip. A new backup moves it to the attic, where it is erased too.
    const source = context.repository && sourceFor(hub, context.repository);
    if (source && !isDryRun) await backUp(hub, source);

    const state = await HubState.open(hub, { dryRun: isDryRun });
    const tips = new Set(entryNames.map((name) => requireAtticEntry(state.refs, name).tip));
    for (const { name, tip } of await forgetTips(state, tips)) {
      printLine(`${isDryRun ? 'would forget' : 'forgot'} ${name} (${shortOid(tip)})`);
    }
    const isStillReachable = await warnIfStillReachable(state, tips);
    if (isDryRun) return Exit.done;

    // The sync passes the tombstones on, and removes the objects from the hub's disk and the peers'.
    const reports = await syncShowingProgress(hub, { peers: privatePeersOf(hub) });
    printReports(reports, { hubName });
    warnOfCopiesElsewhere(hub);
    const isErasePending = await isEraseDueAnywhere(state);
    return worstExitCode([exitCodeFor(reports), isStillReachable || isErasePending ? Exit.partly : Exit.done]);
  },
});

function requireAtticEntry(refs: Refs, name: string): AtticEntry {
  const entry = findAtticEntry(refs, name);
  if (entry) return entry;
  throw new Failure(
    `there is no attic entry '${name}'`,
    "see 'git hub attic'; a commit is not in the attic while a branch or a backup still has it",
  );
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

function warnOfCopiesElsewhere(hub: Hub): void {
  const aliases = hub.peers.filter((peer) => !kindOf(peer).canErase(hub, peer)).map(({ alias }) => `'${alias}'`);
  if (aliases.length > 0) printWarning(`cannot erase from the disks of ${listFirstFew(aliases)}`);
  printHints("clones keep their own copies until 'git reflog expire --expire=now --all && git gc --prune=now'");
}

/** Checks whether forgotten objects are still on the disk of the hub, or of a private peer that we can erase from. */
async function isEraseDueAnywhere({ hub, refs }: HubState): Promise<boolean> {
  const erasablePeers = privatePeersOf(hub).filter((peer) => kindOf(peer).canErase(hub, peer));
  const caches = [peerCacheOf(hub), ...erasablePeers.map(({ alias }) => peerCacheOf(hub, alias))];
  const isDue = await Promise.all(caches.map((cache) => isEraseDue(refs, cache)));
  return isDue.includes(true);
}
