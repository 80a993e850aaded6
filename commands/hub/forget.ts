import { isEraseDue } from '../../shared/attic/erase.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { atticEntries } from '../../shared/attic/records.ts';
import { writeTombstone } from '../../shared/attic/tombstone.ts';
import { backUp } from '../../shared/backup/backup.ts';
import { sourceFor } from '../../shared/backup/sources.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { Exit, Failure, worstExitCode } from '../../shared/errors/failure.ts';
import { commitsOnlyIn, refsContaining } from '../../shared/git/objects.ts';
import { type Oid, type Refs, type RefUpdate, shortOid, shortRef } from '../../shared/git/refs.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { peerCacheOf } from '../../shared/hub/peer-cache.ts';
import { ATTIC, FORGOTTEN, tombstoneRef } from '../../shared/hub/refnames.ts';
import { kindOf, privatePeersOf } from '../../shared/peers/kind-of.ts';
import { exitCodeFor } from '../../shared/relay/report.ts';
import { printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import { formatCount, listFirstFew } from '../../shared/text/phrases.ts';
import { hubOption } from '../../shared/ui/hub-options.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { completeEntries, findEntry } from './attic.ts';
import { entriesWithSameFiles } from './forget-files.ts';

export const forget = command({
  name: 'forget',
  summary: 'erase attic entries for good, here and on private peers',
  details: [
    'For a secret that was committed by mistake: rewrite the branch, push it with --force, then forget the old tip. Every entry with the same tip goes too. A peer that is offline erases it at its next sync, and never hands it back.',
    'Working repositories, and forges that had the commit, are out of reach. Change the secret anyway.',
  ],
  options: { hub: hubOption, 'dry-run': dryRun },
  operands: {
    entries: { label: 'entry', required: true, many: true, summary: "from 'git hub attic'", complete: completeEntries },
  },
  async run({ entries, hub: name, 'dry-run': dry = false }) {
    const context = await loadContext();
    const hub = await selectHub(context, name);
    // A backup from before the rewrite holds the tip as well. A new one moves that to the attic.
    const source = context.repository && sourceFor(hub, context.repository);
    if (source && !dry) await backUp(hub, source);
    const state = await HubState.open(hub, { dryRun: dry });
    const tips = new Set(entries.map((text) => findEntry(state.refs, text)?.tip ?? unknown(text)));
    const updates = await state.change((refs) => erasure(hub, refs, tips));
    for (const { ref, from } of updates) {
      if (from) printLine(`${dry ? 'would forget' : 'forgot'} ${ref.slice(ATTIC.length)} (${shortOid(from)})`);
    }
    const survives = (await warnOfSurvivors(hub, state.refs, tips)) || (await warnOfSameFiles(hub, state.refs, tips));
    if (dry) return Exit.done;

    const peers = privatePeersOf(hub);
    const reports = await syncShowingProgress(hub, { peers });
    printReports(reports, { hubName: name });
    const beyond = hub.peers.filter((peer) => !kindOf(peer).canErase(hub, peer));
    if (beyond.length > 0)
      printWarning(`we cannot erase from the disks of ${listFirstFew(beyond.map(({ alias }) => `'${alias}'`))}`);
    printHints("clones keep their own copies until 'git reflog expire --expire=now --all && git gc --prune=now'");
    const erasing = [undefined, ...peers.filter((peer) => !beyond.includes(peer)).map(({ alias }) => alias)];
    const due = await Promise.all(erasing.map((alias) => isEraseDue(state.refs, peerCacheOf(hub, alias))));
    return worstExitCode([exitCodeFor(reports), survives || due.includes(true) ? Exit.partly : Exit.done]);
  },
});

/** Each entry gives way to a tombstone, which tells the other hubs to erase it too. */
async function erasure(hub: Hub, refs: Refs, tips: ReadonlySet<Oid>): Promise<RefUpdate[]> {
  const entries = atticEntries(refs).filter(({ tip }) => tips.has(tip));
  const leaving = new Set(entries.map(({ entry }) => ATTIC + entry));
  const survivors = [...refs].filter(([ref]) => !leaving.has(ref) && !ref.startsWith(FORGOTTEN)).map(([, oid]) => oid);
  const updates: RefUpdate[] = [];
  const blobs = new Map<Oid, Oid>();
  for (const tip of tips) blobs.set(tip, await writeTombstone(hub, tip, survivors));
  for (const { entry, id, ref, tip } of entries) {
    const tombstone = tombstoneRef(id, ref, tip);
    if (!refs.has(tombstone)) updates.push({ ref: tombstone, from: undefined, to: blobs.get(tip) });
    updates.push({ ref: ATTIC + entry, from: tip, to: undefined });
  }
  return updates;
}

/** The secret may be in any commit that only the attic and the backups have, not just in the tip. */
async function warnOfSurvivors(hub: Hub, refs: Refs, tips: ReadonlySet<Oid>): Promise<boolean> {
  const shared = [...refs].filter(([ref]) => /^refs\/(heads|tags)\//.test(ref)).map(([, oid]) => oid);
  const all = [...refs.values()];
  const erased = new Set(await commitsOnlyIn(hub, tips, all));
  const kept = (await commitsOnlyIn(hub, tips, shared)).filter((commit) => !erased.has(commit));
  const keptTips = [...tips].filter((tip) => !erased.has(tip));
  const holders = new Set<string>();
  for (const commit of new Set([...keptTips, ...kept.slice(-1)])) {
    for (const ref of await refsContaining(hub, commit)) if (refs.has(ref)) holders.add(ref);
  }
  if (holders.size === 0) return false;
  printWarning(
    `${formatCount(new Set([...keptTips, ...kept]).size, 'commit')} of that history cannot be erased while other refs hold on: ${listFirstFew([...holders].map(shortRef), 10)}`,
    'forget the attic entries among them too; rewrite or delete the others first',
  );
  return true;
}

async function warnOfSameFiles(hub: Hub, refs: Refs, tips: ReadonlySet<Oid>): Promise<boolean> {
  const entries = await entriesWithSameFiles(hub, refs, tips);
  if (entries.length === 0) return false;
  printWarning(
    `files of that history are also in other attic entries: ${listFirstFew(entries, 10)}`,
    'forget those too, if the secret is in a file',
  );
  return true;
}

function unknown(text: string): never {
  throw new Failure(
    `there is no attic entry '${text}'`,
    "see 'git hub attic'; a commit that a branch or a backup still has is not there yet",
  );
}
