import { offMachinePeersOf } from '../../../shared/backup/off-machine-peers.ts';
import { sourceFor } from '../../../shared/backup/register-source.ts';
import { findUncoveredWork, type UncoveredWork } from '../../../shared/backup/uncovered-work.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { listRepository, type RepositoryListing, tipsOf } from '../../../shared/git/host-scripts/list-repository.ts';
import { runScriptHere } from '../../../shared/git/host-scripts/run-scripts.ts';
import { commitsOnlyIn } from '../../../shared/git/objects/history-queries.ts';
import { type Refs, readHeadRef, refsUnder, shortRef } from '../../../shared/git/refs/refs.ts';
import type { WorkingRepository } from '../../../shared/git/worktree/working-repository.ts';
import { type CommandContext, usesHub } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { mainFolder } from '../../../shared/hub/sources.ts';
import { type HubStatus, readHubStatus } from '../../../shared/status/hub-status.ts';

/** All that `git relay status` shows of one hub. */
export interface InspectedHub extends HubStatus {
  /** The work that the hub's backups do not cover. */
  readonly uncoveredWork: readonly UncoveredWork[];
  /** Set only for the hub of the current repository. */
  readonly localCommits: LocalCommitCounts | undefined;
  readonly hasOffMachinePeer: boolean;
}

/** How many commits the current repository has that its hub lacks. `--json` prints these keys as they are. */
export interface LocalCommitCounts {
  /** The current branch's short name, or null if HEAD is detached. */
  readonly branch: string | null;
  /** The commits of that branch that are on none of the hub's branches. */
  readonly unpushed: number;
  /** The commits, stashed ones too, that the hub does not have even in a backup. */
  readonly unsaved: number;
}

/** Gathers a hub's status. The worktrees of the current repository are checked even without `checksWorktrees`. */
export async function inspectHub(hub: Hub, context: CommandContext, checksWorktrees: boolean): Promise<InspectedHub> {
  const repository = usesHub(context, hub.gitDir) ? context.repository : undefined;
  const thorough = checksWorktrees || repository !== undefined;
  // The listing is the slowest step, so the worktrees are checked while it runs.
  const pendingListing = repository && listRepository(runScriptHere, repository.commonDir);
  const pendingStatus = readHubStatus(hub);
  const [listing, status, uncoveredWork, offMachinePeers] = await Promise.all([
    pendingListing,
    pendingStatus,
    pendingStatus.then(({ refs }) => findUncoveredWork(hub, refs, { thorough, listing: pendingListing })),
    offMachinePeersOf(hub),
  ]);
  const localCommits = repository && (await countLocalCommits(repository, listing, status.refs));
  if (repository && !sourceFor({ ...hub, config: context.config }, repository)) {
    const message = `${abbreviateHome(mainFolder(repository))}, which has no backup of its own ('git hub backup')`;
    uncoveredWork.unshift({ kind: 'repository', message });
  }
  return { ...status, uncoveredWork, localCommits, hasOffMachinePeer: offMachinePeers.length > 0 };
}

async function countLocalCommits(
  repository: WorkingRepository,
  listing: RepositoryListing | undefined,
  hubRefs: Refs,
): Promise<LocalCommitCounts> {
  const branch = await readHeadRef(repository);
  const branchTip = branch && listing?.refs.get(branch);
  const localTips = listing ? tipsOf(listing) : [];
  const hubTips = new Set(hubRefs.values());
  // Comparing the tips first saves running git in the usual case.
  const isPushed = !branchTip || hubRefs.get(branch) === branchTip;
  const isSaved = localTips.every((tip) => hubTips.has(tip));
  const [unpushed, unsaved] = await Promise.all([
    isPushed ? [] : commitsOnlyIn(repository, [branchTip], refsUnder(hubRefs, HEADS).values()),
    isSaved ? [] : commitsOnlyIn(repository, localTips, hubTips),
  ]);
  return { branch: branch ? shortRef(branch) : null, unpushed: unpushed.length, unsaved: unsaved.length };
}
