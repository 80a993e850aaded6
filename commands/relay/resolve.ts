import { afterHubChange } from '../../shared/after-change/after-hub-change.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { Exit, Failure, UsageError } from '../../shared/errors/failure.ts';
import {
  createRefConflictFinder,
  type Oid,
  type Refs,
  readRefs,
  shortOid,
  shortRef,
} from '../../shared/git/refs/refs.ts';
import { loadContext, selectHub, usesHub } from '../../shared/hub/command-context.ts';
import { requirePeer } from '../../shared/hub/peers.ts';
import { ATTIC, DIVERGED, HEADS, TAGS } from '../../shared/hub/refnames.ts';
import { exitCodeFor } from '../../shared/relay/report.ts';
import {
  type DivergedRef,
  resolveDivergence as endDivergence,
  findRevivedCommit,
  hintToKeepLaterCommits,
  listDivergedRefs,
} from '../../shared/relay/resolve.ts';
import { printHints, printLine } from '../../shared/terminal/output.ts';
import { completePeers, hubOption, openHubForCompletion } from '../../shared/ui/hub-options.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';

/** `git relay resolve`: ends a divergence by keeping the hub's tip or taking a peer's, then syncs the peers. */
export const resolve = command({
  name: 'resolve',
  summary: 'end a divergence by choosing one tip',
  details: [
    "The other tips go to the attic, and the peers get the chosen one. To keep the work of both sides, use 'git relay pull' instead.",
  ],
  options: {
    keep: { summary: "keep the hub's tip" },
    take: { value: 'peer', summary: "take that peer's tip", complete: completePeers },
    hub: hubOption,
    'dry-run': dryRunOption,
  },
  operands: { ref: { required: true, summary: 'the branch or tag', complete: completeDivergedRefs } },
  async run({ ref: name, keep, take, hub: hubName, 'dry-run': isDryRun }) {
    const takesPeerTip = take !== undefined;
    if (Boolean(keep) === takesPeerTip) throw new UsageError("give either '--keep' or '--take <peer>'");
    const context = await loadContext();
    const hub = await selectHub(context, hubName);
    // This throws for an unknown peer.
    if (takesPeerTip) requirePeer(hub.peers, take);

    // A divergence that the user has been shown is resolved as shown. Otherwise the peers are fetched first.
    const isKnown = findDivergedRefs(await readRefs(hub), name).some(({ alias }) => !takesPeerTip || alias === take);
    if (!isKnown && !isDryRun) await syncShowingProgress(hub, { sends: false });

    const state = await HubState.open(hub, { dryRun: isDryRun });
    const divergedRefs = findDivergedRefs(state.refs, name);
    const winner = divergedRefs.find(({ alias }) => alias === take);
    if (divergedRefs.length === 0 || (takesPeerTip && !winner)) {
      const where = take ? ` on '${take}'` : '';
      throw new Failure(`'${name}' has not diverged${where}`, "see 'git relay status'");
    }
    await refuseForgottenCommits(state, name, divergedRefs, winner);
    // The other refs of the winning peer do not lose, so they are left as they are.
    const toResolve = divergedRefs.filter((diverged) => diverged === winner || diverged.alias !== winner?.alias);
    for (const { ref, to = '' } of await endDivergence(state, toResolve, winner)) {
      printLine(`${isDryRun ? 'would put' : 'put'} ${shortOid(to)} in the attic as ${ref.slice(ATTIC.length)}`);
    }
    if (isDryRun) return Exit.done;

    await afterHubChange(hub);
    const reports = await syncShowingProgress(hub);
    printReports(reports, { hubName });
    if (winner?.tip && usesHub(context, hub.gitDir)) hintAtUpdatingLocalRef(winner.ref);
    return exitCodeFor(reports);
  },
});

/**
 * Returns the peers' diverged tips for a ref's full or short name. They include peers' refs that cannot exist beside
 * the hub's ref of that name, as `a/b` cannot beside `a`.
 */
function findDivergedRefs(hubRefs: Refs, name: string): DivergedRef[] {
  const allDiverged = listDivergedRefs(hubRefs);
  const findClashes = createRefConflictFinder(allDiverged.map(({ ref }) => ref));
  for (const prefix of ['', HEADS, TAGS, 'refs/']) {
    const fullName = prefix + name;
    const clashes = new Set(hubRefs.has(fullName) ? findClashes(fullName) : []);
    const matches = allDiverged.filter(({ ref }) => ref === fullName || clashes.has(ref));
    if (matches.length > 0) return matches;
  }
  return [];
}

/** Throws if the chosen tip contains a commit that was erased with `git hub forget`, and another tip does not. */
async function refuseForgottenCommits(
  { hub, refs }: HubState,
  name: string,
  sides: readonly DivergedRef[],
  winner: DivergedRef | undefined,
): Promise<void> {
  const revivedBy = (tip: Oid | undefined): Promise<Oid | undefined> => findRevivedCommit(hub, refs, sides, tip);
  const hubTip = refs.get(sides[0]?.ref ?? '');
  const commit = await revivedBy(winner ? winner.tip : hubTip);
  if (commit === undefined) return;
  const choices = [
    { option: '--keep', tip: hubTip },
    ...sides.map(({ alias, tip }) => ({ option: `--take ${alias}`, tip })),
  ];
  for (const { option, tip } of choices) {
    if (await revivedBy(tip)) continue;
    throw new Failure(
      `that tip contains ${shortOid(commit)}, which was erased with 'git hub forget'`,
      `run 'git relay resolve ${name} ${option}'; the other tip goes to the attic`,
      hintToKeepLaterCommits(name, commit),
    );
  }
}

/** Tells the user how to give the working repository the tip that the hub has taken. */
function hintAtUpdatingLocalRef(ref: string): void {
  const name = shortRef(ref);
  if (ref.startsWith(TAGS)) {
    printHints("to update your repository, run 'git fetch --force --tags hub'");
  } else if (ref.startsWith(HEADS)) {
    printHints(
      `your own '${name}' has not moved; to update it, switch to it and run 'git fetch hub && git reset --keep hub/${name}'`,
    );
  }
}

async function completeDivergedRefs(typedWords: readonly string[]): Promise<string[]> {
  const refs = await readRefs(await openHubForCompletion(typedWords), DIVERGED);
  return [...new Set(listDivergedRefs(refs).map(({ ref }) => shortRef(ref)))];
}
