import { installShims } from '../../../hooks/install-shims.ts';
import { backUp } from '../../../shared/backup/backup.ts';
import { formatBackupRefCounts } from '../../../shared/backup/format-ref-counts.ts';
import { formatSnapshotFiles } from '../../../shared/backup/format-snapshot.ts';
import { repeatIfNameIsShared, type SyncedBackup } from '../../../shared/backup/shared-backup-name.ts';
import { updateHubDescription } from '../../../shared/backup/state/update-state.ts';
import { Failure, hintsOf, messageOf } from '../../../shared/errors/failure.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { repositoryAt } from '../../../shared/git/worktree/working-repository.ts';
import { type Hub, openHub } from '../../../shared/hub/hub.ts';
import { type Peer, writePeer } from '../../../shared/hub/peers.ts';
import { writeJob } from '../../../shared/jobs/jobs.ts';
import type { JobInterval } from '../../../shared/jobs/schedule.ts';
import { checkNewPeer, peersForHosts } from '../../../shared/peers/add.ts';
import { privatePeersOf } from '../../../shared/peers/kind-of.ts';
import { describePeerProblem } from '../../../shared/relay/describe.ts';
import type { PeerReport } from '../../../shared/relay/report.ts';
import { syncWithPeers } from '../../../shared/relay/sync.ts';
import { hostHubRefusedError, joinVerdictForNewPeer } from '../../../shared/setup/join-hub.ts';
import { describeLeftOutFiles } from '../../../shared/snapshots/left-out.ts';
import { withNamedLock } from '../../../shared/store/named-lock.ts';
import { formatLocation, type ScannedRepository } from '../discovery/scanned-repository.ts';
import type { HubPlan } from '../hub-choice/hub-plan.ts';
import { registerWithHub } from './register-with-hub.ts';

/** The options of `git scan adopt` that apply to every repository. */
export interface AdoptOptions {
  readonly config: Config;
  /** The SSH hosts on which each hub gets a private peer. */
  readonly hosts: readonly string[];
  readonly isEncrypted: boolean;
  /** How often the backup job runs. Without it, no job is added. */
  readonly jobInterval: JobInterval | undefined;
}

/** How the adoption of one repository ended. */
export interface AdoptResult {
  readonly repository: ScannedRepository;
  readonly hubName: string;
  /** `partly` means that the hub has the backup, but a peer does not. `--json` prints these words. */
  readonly state: 'ok' | 'partly' | 'failed';
  /** Says what was backed up, and what went wrong. */
  readonly detail: string;
  readonly hints: readonly string[];
  readonly isFirstSnapshot?: boolean | undefined;
}

/**
 * Gives a repository its hub, a first backup, and the job and peers that were asked for, and sends the backup to the
 * hub's private peers. An error is returned as a failed result.
 */
export async function adoptRepository(plan: HubPlan, options: AdoptOptions): Promise<AdoptResult> {
  const { repository, hubName } = plan;
  try {
    return await withNamedLock(formatLocation(repository), () => adoptWhileLocked(plan, options));
  } catch (error) {
    return { repository, hubName, state: 'failed', detail: messageOf(error), hints: hintsOf(error) };
  }
}

async function adoptWhileLocked(plan: HubPlan, options: AdoptOptions): Promise<AdoptResult> {
  const { config, hosts, jobInterval } = options;
  const { source, hubGitDir } = await registerWithHub(plan, config);
  // The hub is opened without the repository's config, since a scanned repository must not name a program to run.
  let hub = await openHub(hubGitDir);
  await installShims(hub);
  const backup = await backUp(hub, source);
  if (jobInterval) await writeJob(hub, { source }, jobInterval);

  const hostErrors = await addHostsAsPeers(hub, plan, options);
  const mayHaveNewPeers = hosts.length > 0 || Boolean(plan.closestHub?.host);
  if (mayHaveNewPeers || jobInterval) {
    hub = await openHub(hubGitDir);
    await updateHubDescription(hub, source.name);
  }

  const peers = privatePeersOf(hub);
  const sync = async (): Promise<PeerReport[]> => (peers.length > 0 ? syncWithPeers(hub, { peers }) : []);
  const syncedBackup = await repeatIfNameIsShared(hub, { backup, reports: await sync() }, sync);
  return { repository: plan.repository, hubName: hub.name, ...summarizeOutcome(syncedBackup, hostErrors) };
}

/**
 * Adds a private peer on each of the hosts, and on the host of the hub that the repository joins. Returns an error for
 * each host that could not be added.
 */
async function addHostsAsPeers(hub: Hub, plan: HubPlan, { hosts, isEncrypted }: AdoptOptions): Promise<Failure[]> {
  // A hub that a scan has found on a host is a plain one.
  const joinedHub = plan.joinsExistingHub && !isEncrypted ? plan.closestHub : undefined;
  const allHosts = joinedHub?.host ? [joinedHub.host, ...hosts] : hosts;
  const errors: Failure[] = [];
  for (const newPeer of peersForHosts(allHosts, hub.peers, isEncrypted)) {
    try {
      const nameOnHost = newPeer.host === joinedHub?.host ? joinedHub?.name : undefined;
      const { peer, created, unreachable } = await checkNewPeer(hub, { ...newPeer, name: nameOnHost });
      const hostHasHubAlready = !created && !unreachable;
      if (hostHasHubAlready) await requireJoinablePeer(hub, peer, plan.repository);
      await writePeer(hub, peer);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      errors.push(new Failure(`${newPeer.alias}: ${error.message}`, ...error.hints).withCause(error));
    }
  }
  return errors;
}

/** Throws if the hub that a host already has is public, or may belong to another project. */
async function requireJoinablePeer(hub: Hub, peer: Peer, { host, path }: ScannedRepository): Promise<void> {
  // A repository on a host never pushes to its hub, so it cannot mix its branches with another project's.
  if (host) return;
  const repository = await repositoryAt(path);
  if (!repository) return;
  const verdict = await joinVerdictForNewPeer(repository, hub, peer);
  if (verdict === 'public' || verdict === 'forked') throw hostHubRefusedError(hub, peer, verdict);
}

function summarizeOutcome(
  { backup: { refs, state, incomplete }, reports }: SyncedBackup,
  hostErrors: readonly Failure[],
): Pick<AdoptResult, 'state' | 'detail' | 'hints' | 'isFirstSnapshot'> {
  if (incomplete) return { state: 'failed', detail: incomplete.message, hints: incomplete.hints };
  const problems = hostErrors.map(({ message }) => message);
  for (const report of reports) {
    const problem = describePeerProblem(report);
    if (problem) problems.push(`${report.peer.alias}: ${problem}`);
  }
  const backedUp = refs.size > 0 ? `backed up ${formatBackupRefCounts(refs.keys())}` : 'no commits to back up yet';
  const snapshots = (state?.worktrees ?? []).flatMap(({ newSnapshot }) => newSnapshot ?? []);
  const saved = snapshots.map((snapshot) => `a snapshot of ${formatSnapshotFiles(snapshot)}`);
  const leftOut = describeLeftOutFiles((state?.worktrees ?? []).flatMap((worktree) => worktree.leftOut ?? []));
  return {
    state: problems.length > 0 ? 'partly' : 'ok',
    isFirstSnapshot: state?.isFirstSnapshot,
    detail: [backedUp, ...saved, ...problems].join('; '),
    hints: [...hostErrors.flatMap(({ hints }) => hints), ...leftOut.map((files) => `left out of snapshots: ${files}`)],
  };
}
