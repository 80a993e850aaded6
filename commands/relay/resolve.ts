import { afterHubChange } from '../../shared/after-change/after-hub-change.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { Exit, Failure, UsageError } from '../../shared/errors/failure.ts';
import { clashFinder, type Refs, readRefs, shortOid, shortRef } from '../../shared/git/refs.ts';
import { loadContext, selectHub, usesHub } from '../../shared/hub/context.ts';
import { peerNamed } from '../../shared/hub/peers.ts';
import { ATTIC, DIVERGED, HEADS, TAGS } from '../../shared/hub/refnames.ts';
import { exitCodeFor } from '../../shared/relay/report.ts';
import { type DivergedRef, resolve as endDivergence, listDivergedRefs } from '../../shared/relay/resolve.ts';
import { printHints, printLine } from '../../shared/terminal/output.ts';
import { completePeers, hubOption, typedHub } from '../../shared/ui/hub-options.ts';
import { printReports } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';

export const resolve = command({
  name: 'resolve',
  summary: 'end a divergence by choosing one tip',
  details: [
    "The losing tips go to the attic, and the peers follow. To keep the work of both sides, use 'git relay pull' instead.",
  ],
  options: {
    keep: { summary: "keep the hub's tip" },
    take: { value: 'peer', summary: "take that peer's tip", complete: completePeers },
    hub: hubOption,
    'dry-run': dryRun,
  },
  operands: { ref: { required: true, summary: 'the branch or tag', complete: completeDiverged } },
  async run({ ref: name, keep, take, hub: hubName, 'dry-run': dry }) {
    if (Boolean(keep) === (take !== undefined)) throw new UsageError("give either '--keep' or '--take <peer>'");
    const context = await loadContext();
    const hub = await selectHub(context, hubName);
    if (take !== undefined) peerNamed(hub.peers, take);
    const isKnown = sidesOf(await readRefs(hub), name).some(({ alias }) => take === undefined || alias === take);
    // A divergence that the user has been shown is resolved as shown. Otherwise the peers are asked first.
    if (!isKnown && !dry) await syncShowingProgress(hub, { sends: false });

    const state = await HubState.open(hub, { dryRun: dry });
    const sides = sidesOf(state.refs, name);
    const winner = sides.find(({ alias }) => alias === take);
    if (sides.length === 0 || (take !== undefined && !winner)) {
      throw new Failure(`'${name}' has not diverged${take ? ` on '${take}'` : ''}`, "see 'git relay status'");
    }
    const others = sides.filter((side) => side === winner || side.alias !== winner?.alias);
    for (const { ref, to = '' } of await endDivergence(state, others, winner)) {
      printLine(`${dry ? 'would put' : 'put'} ${shortOid(to)} in the attic as ${ref.slice(ATTIC.length)}`);
    }
    if (dry) return Exit.done;
    await afterHubChange(hub);
    const reports = await syncShowingProgress(hub);
    printReports(reports, { hubName });
    if (winner?.tip && usesHub(context, hub.gitDir)) printHints(...howToFollow(winner.ref));
    return exitCodeFor(reports);
  },
});

/** The held sides of a ref, and those that its name stands in the way of. */
function sidesOf(refs: Refs, name: string): DivergedRef[] {
  const held = listDivergedRefs(refs);
  const clashesWith = clashFinder(held.map(({ ref }) => ref));
  const candidates = ['', HEADS, TAGS, 'refs/'].map((prefix) => prefix + name);
  const meanings = candidates.map((ref) =>
    held.filter((side) => side.ref === ref || (refs.has(ref) && clashesWith(ref).includes(side.ref))),
  );
  return meanings.find((sides) => sides.length > 0) ?? [];
}

function howToFollow(ref: string): string[] {
  if (ref.startsWith(TAGS)) return ["your repository follows with 'git fetch --force --tags hub'"];
  if (!ref.startsWith(HEADS)) return [];
  return [
    `your own '${shortRef(ref)}' has not moved; on it, 'git fetch hub && git reset --keep hub/${shortRef(ref)}' follows`,
  ];
}

async function completeDiverged(typed: readonly string[]): Promise<string[]> {
  return [
    ...new Set(listDivergedRefs(await readRefs(await typedHub(typed), DIVERGED)).map(({ ref }) => shortRef(ref))),
  ];
}
