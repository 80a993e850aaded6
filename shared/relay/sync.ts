import { HubState } from '../attic/hub-state.ts';
import { getSetting } from '../config/settings.ts';
import type { RefUpdate } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { kindOf } from '../peers/kind-of.ts';
import { AncestryCache } from './ancestry-cache.ts';
import { cleanUpHub, cleanUpPeer } from './clean-up.ts';
import { connectToPeer, type PeerConnection } from './connect.ts';
import type { PendingConnections } from './connect-ahead.ts';
import { Exchange } from './exchange.ts';
import { SyncProgress } from './progress.ts';
import { withKnownDamage } from './record-results.ts';
import { combineReports, emptyReport, type PeerReport, toPeerError } from './report.ts';
import type { SyncContext } from './sync-context.ts';
import { WithheldTipTracker } from './withheld-tips.ts';

/** Options of `syncWithPeers`. */
export interface SyncOptions {
  /** Whether to send as well as take. Default: true. */
  readonly sends?: boolean;
  readonly dryRun?: boolean | undefined;
  /** For a dry run: the updates that a push would have made in the hub first. */
  readonly afterPush?: readonly RefUpdate[];
  /** Default: all of the hub's. */
  readonly peers?: readonly Peer[];
  /** Each is used for the first exchange with its peer. */
  readonly connections?: PendingConnections;
  readonly progress?: SyncProgress;
}

/** One peer's part in a sync. */
interface PeerTask {
  peer: Peer;
  /** A connection that was started ahead, until an exchange has used it. */
  connection: Promise<PeerConnection> | undefined;
  /** The sum of its exchanges so far. */
  report?: PeerReport;
  /** The value of `SyncContext.takeCount` when its last exchange made its last plan. */
  seenTakeCount: number;
}

/** Syncs a hub with its peers, and returns a report for each. A peer that fails or is slow delays no other. */
export async function syncWithPeers(hub: Hub, options: SyncOptions = {}): Promise<PeerReport[]> {
  const { peers = hub.peers, connections } = options;
  const context = await openSyncContext(hub, options);
  const tasks = peers.map((peer): PeerTask => ({ peer, connection: connections?.get(peer.alias), seenTakeCount: 0 }));

  // An empty public peer may only have followed a deletion made elsewhere. Private peers would tell us of that deletion,
  // so refilling waits until they have answered.
  context.mayRefill = !peers.some((peer) => kindOf(peer).isPrivate);
  await exchangeUntilSettled(context, tasks, tasks);
  if (context.sends) {
    context.mayRefill = true;
    const behind = tasks.filter(({ report }) => report?.unsent.length);
    await exchangeUntilSettled(context, tasks, behind);
  }

  const reports = tasks.flatMap(({ report }) => report ?? []);
  if (options.dryRun) return reports;
  const checked = context.sends ? await withKnownDamage(hub, reports).catch(() => reports) : reports;
  await cleanUpHub(context.state, checked, context.hasFetched);
  return checked;
}

async function openSyncContext(hub: Hub, options: SyncOptions): Promise<SyncContext> {
  const { sends = true, dryRun, afterPush, progress = new SyncProgress() } = options;
  const state = await HubState.open(hub, { dryRun });
  const withheld = new WithheldTipTracker(state);
  if (dryRun && afterPush) {
    await withheld.notePushed(afterPush);
    await state.applyChanges(() => afterPush);
  }
  const ancestry = new AncestryCache(hub);
  return { state, ancestry, withheld, progress, sends, mayRefill: false, takeCount: 0, hasFetched: false };
}

/** Runs an exchange for each of `first`, and then again for any peer that has not seen what the hub took from another. */
async function exchangeUntilSettled(
  context: SyncContext,
  tasks: readonly PeerTask[],
  first: readonly PeerTask[],
): Promise<void> {
  const maxRunning = getSetting(context.state.hub.config, 'parallelPush') ? tasks.length : 1;
  const waiting = new Set(first);
  const running = new Map<PeerTask, Promise<PeerTask>>();
  while (waiting.size + running.size > 0) {
    for (const task of [...waiting].slice(0, maxRunning - running.size)) {
      waiting.delete(task);
      running.set(
        task,
        exchangeWith(context, task).then(() => task),
      );
    }
    running.delete(await Promise.race(running.values()));
    for (const task of tasks) {
      const isOutOfDate = task.seenTakeCount < context.takeCount && !task.report?.error;
      if (isOutOfDate && !running.has(task)) waiting.add(task);
    }
  }
}

/** Connects, exchanges and cleans up once, and adds the outcome to the task's report. It does not throw. */
async function exchangeWith(context: SyncContext, task: PeerTask): Promise<void> {
  const { state, progress, sends } = context;
  const { hub, dryRun } = state;
  progress.update(task.peer.alias);
  let report: PeerReport;
  try {
    const connection = await (task.connection ?? connectToPeer(hub, task.peer, { sends, dryRun, progress }));
    task.connection = undefined;
    task.peer = connection.peer;
    const exchange = new Exchange(connection, context);
    report = await exchange.run();
    task.seenTakeCount = exchange.seenTakeCount;
    const mayWrite = sends && !dryRun && task.peer.direction !== 'fetch';
    if (mayWrite && !report.error) await cleanUpPeer(hub, task.peer, exchange.peerRefs, report.sent);
  } catch (error) {
    report = { ...emptyReport(task.peer), error: toPeerError(error) };
  }
  // A dry run has changed nothing on the peer, so a later exchange repeats what an earlier one would have sent.
  const earlier = task.report && dryRun ? { ...task.report, sent: [] } : task.report;
  task.report = earlier ? combineReports(earlier, report) : report;
  progress.finish(task.peer.alias);
}
