import { repairShims } from '../../hooks/install-shims.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption } from '../../shared/cli/common-options.ts';
import { Exit, type ExitCode, Failure, UsageError, worstExitCode } from '../../shared/errors/failure.ts';
import { subsections } from '../../shared/git/config/config.ts';
import { readHeadRef, readRefs, shortRef } from '../../shared/git/refs/refs.ts';
import {
  HUB_REMOTE,
  loadRepositoryContext,
  type RepositoryContext,
  selectHub,
} from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { prepareLfsCheckout } from '../../shared/lfs/working-repository.ts';
import { closeConnections, connectAhead } from '../../shared/relay/connect-ahead.ts';
import { describePeerProblem, describeSteps } from '../../shared/relay/describe.ts';
import { SyncProgress } from '../../shared/relay/progress.ts';
import type { PeerReport } from '../../shared/relay/report.ts';
import { printHints, printLine, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { hintsForDivergences } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { type GitArguments, hasOption, splitGitArguments } from './arguments/git-arguments.ts';
import { gitPullFromHub } from './pull/git-pull.ts';
import { pullBranch } from './pull/pull-branch.ts';

/** `git relay pull`: fetches every peer into the hub, then runs `git pull` from the hub. */
export const pull = command({
  name: 'pull',
  summary: 'fetch every peer into the hub, then pull from it',
  details: [
    "One peer that answers is enough. If the branch has diverged on a peer, that tip is merged too, or rebased onto with --rebase or pull.rebase; the next 'git relay push' needs no force.",
  ],
  wraps: 'git pull',
  options: { 'dry-run': { summary: dryRunOption.summary } },
  operands: {
    words: {
      label: 'branch',
      many: true,
      summary: "the hub's branch; by default, the one with the current branch's name",
      complete: completeBranches,
    },
  },
  async run({ words, 'dry-run': isDryRun }) {
    const context = await loadRepositoryContext();
    const hub = await selectHub(context);
    const userArguments = splitGitArguments(words, 'pull');
    const refspecs = await refspecsToPull(context, hub, userArguments);
    if (isDryRun) return warnOfPeerProblems(await fetchPeers(hub, isDryRun));

    await repairShims(hub);
    const reports = await fetchPeers(hub, isDryRun);
    const branch = await readHeadRef(context.repository);
    const pullsCurrentBranch = meansCurrentBranch(refspecs, branch);
    const fetchCode = warnOfPeerProblems(reports, pullsCurrentBranch ? branch : undefined);
    await prepareLfsCheckout(hub, context);

    const pullCode = pullsCurrentBranch
      ? await pullBranch({ context, hub, ref: requireBranch(branch), userArguments })
      : await gitPullFromHub(context, userArguments, refspecs);
    return worstExitCode([fetchCode, pullCode]);
  },
});

/** Returns the operands without a leading `hub`. Rejects `--all`, and the name of another remote or of a peer. */
async function refspecsToPull(
  { config }: RepositoryContext,
  hub: Hub,
  userArguments: GitArguments,
): Promise<readonly string[]> {
  if (hasOption(userArguments, '--all')) {
    throw new UsageError(
      "every peer is fetched without '--all'",
      "for the repository's own remotes, use 'git relay fetchall'",
    );
  }
  const { operands } = userArguments;
  const refspecs = operands[0] === HUB_REMOTE ? operands.slice(1) : operands;
  const [first = ''] = refspecs;
  const isRemoteOrPeer =
    subsections(config, 'remote').includes(first) || hub.peers.some(({ alias }) => alias === first);
  if (isRemoteOrPeer && (await readRefs(hub, HEADS + first)).size === 0) {
    throw new UsageError(`'${first}' is not a branch, and this command always pulls from all of the hub's peers`);
  }
  return refspecs;
}

/** Fetches the peers into the hub without sending them anything, and prints what each of them gave. */
async function fetchPeers(hub: Hub, isDryRun: boolean | undefined): Promise<PeerReport[]> {
  const peers = hub.peers.filter(({ direction }) => direction !== 'push');
  const options = { sends: false, dryRun: isDryRun, progress: new SyncProgress() };
  // The logins to the peers proceed while the hub's refs are read.
  const connections = connectAhead(hub, peers, options);
  const reports = await syncShowingProgress(hub, { ...options, peers, connections }).finally(() =>
    closeConnections(connections),
  );
  for (const { peer, taken } of reports) {
    if (taken.length === 0) continue;
    if (isDryRun) printLine(`would take ${describeSteps(taken)} from '${peer.alias}'`);
    else printNotice(`took ${describeSteps(taken)} from '${peer.alias}'`);
  }
  return reports;
}

/**
 * Warns of peers that failed or have diverged, and returns `Exit.partly` if no peer answered. A divergence of
 * `branchBeingPulled` is left out, since the pull is about to deal with it.
 */
function warnOfPeerProblems(allReports: readonly PeerReport[], branchBeingPulled?: string): ExitCode {
  const reports = allReports.map((report) => ({
    ...report,
    diverged: report.diverged.filter(({ ref }) => ref !== branchBeingPulled),
  }));
  for (const report of reports) {
    const problem = describePeerProblem(report);
    if (problem) printWarning(`${report.peer.alias}: ${problem}`, ...(report.error?.hints ?? []));
  }
  printHints(...hintsForDivergences(reports));
  if (reports.length === 0 || reports.some(({ error }) => !error)) return Exit.done;
  printWarning('no peer answered, so this is only what the hub had already');
  return Exit.partly;
}

/** Checks whether the refspecs are empty, or name only the branch that is checked out. */
function meansCurrentBranch(refspecs: readonly string[], branch: string | undefined): boolean {
  if (refspecs.length === 0) return true;
  if (refspecs.length > 1 || branch === undefined) return false;
  return refspecs[0] === branch || refspecs[0] === shortRef(branch);
}

function requireBranch(branch: string | undefined): string {
  if (branch !== undefined) return branch;
  throw new Failure(
    'HEAD is detached, so there is no branch to pull into',
    "the hub is up to date; 'git switch <branch>' and pull again",
  );
}
