import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Exit, messageOf } from '../../shared/errors/failure.ts';
import { tryOrWarn } from '../../shared/errors/warnings.ts';
import { type Context, linkedHubPath, loadContext, selectHub } from '../../shared/hub/context.ts';
import { type Hub, hubNames, hubPath } from '../../shared/hub/hub.ts';
import { privatePeersOf } from '../../shared/peers/kind-of.ts';
import { Unreachable } from '../../shared/process/idle-timeout.ts';
import { describeSteps } from '../../shared/relay/describe.ts';
import { emptyReport, outcomeOf, type PeerReport } from '../../shared/relay/report.ts';
import type { Line } from '../../shared/terminal/colour.ts';
import { formatTable, printHints, printJson, printLines, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { plainText, styled } from '../../shared/terminal/text.ts';
import { formatCount, listFirstFew } from '../../shared/text/phrases.ts';
import { completeHubs, hubOption } from '../../shared/ui/hub-options.ts';
import { hintsFor, reportJson, reportRow, stateLabel } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { verifyHeadFile } from './verify/head.ts';
import { recordVerification } from './verify/record.ts';
import { type CopyResult, canRepair, type HubResult, type PeerResult, verifyHub, verifyPeer } from './verify/verify.ts';

/** What was learnt of one peer. */
interface Verdict {
  readonly report: PeerReport;
  /** Whether its refs were compared with the hub's. */
  readonly compared: boolean;
  /** Unset if its objects are not ours to check. */
  readonly result: PeerResult | undefined;
}

export const verify = command({
  name: 'verify',
  summary: "check the objects of a hub and of its private peers, and compare its refs with every peer's",
  details: [
    'LFS content is checked too. History that git only objects to, such as a bad time zone, is sound.',
    'It moves no ref that git can read. It exits 1 if the hub is damaged, and 3 if a peer is damaged, differs or does not answer.',
  ],
  options: {
    repair: { summary: 'mend a damaged copy in place, with objects from the other copies' },
    hub: hubOption,
    json,
  },
  operands: { name: { summary: hubOption.summary, complete: completeHubs } },
  async run(values) {
    const name = values.name ?? values.hub;
    const repair = Boolean(values.repair);
    const context = await loadContext();
    const path = pathOf(context, name);
    const ofHead = path === undefined ? [] : await verifyHeadFile(path, context.config, repair);
    const hub = await selectHub(context, name);
    const checked = await withProgress(
      () => 'checking the hub',
      () => verifyHub(hub, repair),
    );
    const own = { ...checked, repaired: [...ofHead, ...checked.repaired] };
    const verdicts = await verifyPeers(hub, own, repair);
    for (const { report, compared, result } of verdicts) {
      await tryOrWarn("'git relay status' will not show this run", () =>
        recordVerification(hub, report.peer, compared ? report : undefined, result),
      );
    }

    if (values.json) {
      const { damage, repaired } = own;
      printJson({ hub: hub.name, damage, repaired, lfsMissing: own.content.absent, peers: verdicts.map(peerJson) });
    } else {
      printLines(formatTable([damageRow(hub.name, own, 'failed') ?? hubRow(hub, own), ...verdicts.map(peerRow)]));
      const sound = verdicts.filter((verdict) => stateOf(verdict) !== 'damaged');
      printHints(
        ...hintsFor(
          sound.map(({ report }) => report),
          { hubName: name },
        ),
      );
    }
    advise(hub, own, verdicts, repair);
    if (own.damage.length > 0) return Exit.failed;
    return verdicts.every((verdict) => stateOf(verdict) === 'ok') ? Exit.done : Exit.partly;
  },
});

function pathOf({ repository, config }: Context, name: string | undefined): string | undefined {
  if (name === undefined) return repository && linkedHubPath(repository, config);
  return hubNames(config).includes(name) ? hubPath(name, config) : undefined;
}

async function verifyPeers(hub: Hub, own: HubResult, repair: boolean): Promise<Verdict[]> {
  const results = new Map<string, PeerResult | undefined>();
  const waiting = new Set(privatePeersOf(hub));
  await withProgress(
    () => `checking ${listFirstFew([...waiting].map(({ alias }) => alias))}`,
    () =>
      Promise.all(
        [...waiting].map(async (peer) => {
          results.set(peer.alias, await verifyPeer(hub, peer, own, repair));
          waiting.delete(peer);
        }),
      ),
  );

  // What a sync would do is what differs. Nothing that a damaged hub says of its history can be trusted.
  const peers = hub.peers.filter(({ alias }) => !(results.get(alias)?.error instanceof Unreachable));
  const planned = own.objectsAreSound ? await syncShowingProgress(hub, { dryRun: true, peers }) : [];
  return hub.peers.flatMap((peer): Verdict[] => {
    const result = results.get(peer.alias);
    const plan = planned.find((report) => report.peer.alias === peer.alias);
    if (!plan && !result) return [];
    const report = plan ? { ...plan, sent: [], unsent: [...plan.sent, ...plan.unsent] } : emptyReport(peer);
    const error = report.error ?? (result?.error === undefined ? undefined : troubleIn(result.error));
    return [{ report: { ...report, error }, compared: plan !== undefined, result }];
  });
}

function troubleIn(error: unknown): PeerReport['error'] {
  if (error instanceof Unreachable) return { unreachable: true, message: error.message, hints: error.hints };
  return { unreachable: false, message: `cannot check its objects: ${messageOf(error)}`, hints: [] };
}

function stateOf({ report, compared, result }: Verdict): string {
  if (result?.damage.length) return 'damaged';
  if (outcomeOf(report) !== 'ok') return outcomeOf(report);
  if (!compared) return 'sound';
  if (report.taken.length > 0 || result?.lfsAhead.length) return 'ahead';
  return result?.lfsLacking.length ? 'behind' : 'ok';
}

function peerJson(verdict: Verdict): object {
  const { report, result } = verdict;
  return {
    ...reportJson(report),
    state: stateOf(verdict),
    checked: result !== undefined && result.error === undefined,
    damage: result?.damage ?? [],
    repaired: result?.repaired ?? [],
    lfsMissing: result?.lfsLacking ?? [],
  };
}

function hubRow(hub: Hub, own: HubResult): Line {
  return [styled('bold', hub.name), stateLabel('ok'), repairsIn(own) ?? 'git fsck finds nothing wrong'];
}

function damageRow(name: string, result: CopyResult | undefined, state: string): Line | undefined {
  return result?.damage.length ? [styled('bold', name), styled('bad', state), listFirstFew(result.damage)] : undefined;
}

function peerRow(verdict: Verdict): Line {
  const { report, result } = verdict;
  const { alias } = report.peer;
  const state = stateOf(verdict);
  const files = (verb: string, ids: readonly string[] = []): string | undefined =>
    ids.length > 0 ? `${verb} ${formatCount(ids.length, 'LFS file')}` : undefined;
  const notes = [repairsIn(result), files('has', result?.lfsAhead), files('lacks', result?.lfsLacking)];
  const ofRefs = (): string | undefined => {
    if (state === 'sound') return 'not compared with a damaged hub';
    if (outcomeOf(report) !== 'ok') return plainText(reportRow(report, { dryRun: true })[2] ?? '');
    if (report.taken.length > 0) return `has ${describeSteps(report.taken)}`;
    return state === 'ok' ? plainText(reportRow(report, { dryRun: true })[2] ?? '') : undefined;
  };
  const details = [ofRefs(), ...notes].filter(Boolean).join('; ');
  return damageRow(alias, result, state) ?? [styled('bold', alias), stateLabel(state), details];
}

function repairsIn(result: CopyResult | undefined): string | undefined {
  return result?.repaired.length ? `repaired: ${listFirstFew(result.repaired, 1)}` : undefined;
}

function advise(hub: Hub, own: HubResult, verdicts: readonly Verdict[], repair: boolean): void {
  const onPeers = new Set(verdicts.flatMap(({ result }) => result?.lfsAhead ?? []));
  const nowhere = own.content.absent.filter((id) => !onPeers.has(id));
  if (nowhere.length > 0) {
    printWarning(
      `the hub lacks the content of ${formatCount(nowhere.length, 'LFS file')}`,
      "run 'git lfs fetch --all <remote>' in its repository, then 'git hub backup'",
    );
  }
  const damaged = verdicts.filter((verdict) => stateOf(verdict) === 'damaged').map(({ report }) => report.peer);
  for (const { alias } of damaged.filter((peer) => !canRepair(hub, peer)))
    printHints(
      `'${alias}' cannot be repaired from here; give it a new repository: 'git hub peer set ${alias} --url <url>'`,
    );

  if (own.damage.length > 0 || damaged.some((peer) => canRepair(hub, peer))) {
    printHints(
      repair
        ? "no copy that answered has the rest; the damaged files are kept in the repository's relay/damaged"
        : `run 'git hub verify --repair ${hub.name}'`,
    );
  } else if (verdicts.some((verdict) => ['behind', 'ahead'].includes(stateOf(verdict)))) {
    printHints(`run 'git relay sync ${hub.name}'`);
  }
}
