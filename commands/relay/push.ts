import { repairShims } from '../../hooks/install-shims.ts';
import { afterHubChange } from '../../shared/after-change/after-hub-change.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRunOption, jsonOption } from '../../shared/cli/common-options.ts';
import { getSetting } from '../../shared/config/settings.ts';
import { Exit, type ExitCode, hintsOf, messageOf, worstExitCode } from '../../shared/errors/failure.ts';
import { tryOrWarn } from '../../shared/errors/warnings.ts';
import { gitForUser } from '../../shared/git/exec/run.ts';
import type { RefUpdate } from '../../shared/git/refs/refs.ts';
import { loadRepositoryContext, type RepositoryContext, selectHub } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { rememberSettingsSource } from '../../shared/hub/settings-source.ts';
import { copyLfsAfterPush, WITHOUT_LFS_HOOK_ENV } from '../../shared/lfs/working-repository.ts';
import { closeConnections, connectAhead } from '../../shared/relay/connect-ahead.ts';
import { SyncProgress } from '../../shared/relay/progress.ts';
import { exitCodeFor, type PeerReport } from '../../shared/relay/report.ts';
import { WithheldTipTracker } from '../../shared/relay/withheld-tips.ts';
import { printError, printJson, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { printReports, reportJson } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { hasOption, splitGitArguments } from './arguments/git-arguments.ts';
import { completePendingPulls } from './pull/pending-pulls.ts';
import { warnOfChangedRemoteUrls } from './push/changed-remote-urls.ts';
import { previewRelay, printRelayPreview } from './push/dry-run.ts';
import { gitPushArguments, type PushPlan, planPush } from './push/plan.ts';
import { pushToHub } from './push/push-to-hub.ts';
import { updateTrackingRefs } from './push/tracking-refs.ts';

/** What the steps of one `git relay push` share. */
interface PushRun {
  readonly context: RepositoryContext;
  readonly hub: Hub;
  readonly plan: PushPlan;
  /** With `--json`, nothing else goes to stdout. */
  readonly asJson: boolean | undefined;
  readonly isQuiet: boolean;
}

interface PushOutcome {
  readonly code: ExitCode;
  /** Missing if the peers were left to a background process. */
  readonly reports?: readonly PeerReport[];
}

/** `git relay push`: runs `git push` to the hub, then syncs the hub with its peers. */
export const push = command({
  name: 'push',
  summary: 'push to the hub, and from there to every peer',
  details: [
    'Without a refspec it pushes the current branch, with its annotated tags. A peer that is down does not delay the others, and catches up with the next push or sync. With --force or --delete, the old tip goes to the attic.',
    'With --dry-run it asks the peers, and lists all that each of them would get.',
  ],
  wraps: 'git push',
  options: {
    wait: { negatable: true, summary: 'wait for the peers, or sync them in the background; see relay.pushWait' },
    'dry-run': dryRunOption,
    json: jsonOption,
  },
  operands: { words: { label: 'refspec', many: true, summary: 'what to push', complete: completeBranches } },
  async run({ words, wait, 'dry-run': isDryRun, json: asJson }) {
    const context = await loadRepositoryContext();
    const hub = await selectHub(context);
    const userArguments = splitGitArguments(isDryRun ? ['--dry-run', ...words] : words, 'push');
    const plan = await planPush(context, hub, userArguments);
    warnOfChangedRemoteUrls(context, hub.peers);
    const run = { context, hub, plan, asJson, isQuiet: hasOption(userArguments, '--quiet', '-q') };

    let outcome: PushOutcome;
    if (hasOption(userArguments, '--dry-run', '-n')) {
      outcome = await simulatePush(run);
    } else if ((wait ?? getSetting(hub.config, 'pushWait')) || hub.peers.length === 0) {
      outcome = await pushAndWaitForPeers(run);
    } else {
      outcome = await pushAndRelayInBackground(run);
    }

    const { code, reports } = outcome;
    if (asJson) printJson({ hub: hub.name, pushed: code !== Exit.failed, peers: reports?.map(reportJson) ?? null });
    return code;
  },
});

async function pushAndWaitForPeers(run: PushRun): Promise<PushOutcome> {
  const { context, hub } = run;
  await repairShims(hub);
  const progress = new SyncProgress();
  // The logins to the peers proceed while git pushes to the hub.
  const connections = connectAhead(hub, hub.peers, { sends: true, progress });
  let hubCode: ExitCode;
  let reports: readonly PeerReport[] | undefined;
  try {
    hubCode = await updateHub(run);
    // git may have refused one ref and taken the others, so the rest runs after a failure too.
    await afterHubChange(hub);
    reports = await syncShowingProgress(hub, { connections, progress }).catch(warnOfFailedSync);
  } finally {
    closeConnections(connections);
  }
  const peersCode = reports ? exitCodeFor(reports) : Exit.partly;
  const outcome = { code: worstExitCode([hubCode, peersCode]), reports: reports ?? [] };
  await tryOrWarn('cannot update the tracking branches', () => updateTrackingRefs(context, outcome.reports));
  printOutcome(run, outcome);
  return outcome;
}

async function pushAndRelayInBackground(run: PushRun): Promise<PushOutcome> {
  await repairShims(run.hub);
  const hubCode = await updateHub(run);
  const hasStarted = await afterHubChange(run.hub, { relay: true });
  if (hasStarted && hubCode !== Exit.failed && !run.isQuiet) {
    printNotice("relaying in the background; 'git relay status' shows the result");
  }
  return { code: worstExitCode([hubCode, hasStarted ? Exit.done : Exit.partly]) };
}

async function simulatePush({ context, hub, plan, asJson }: PushRun): Promise<PushOutcome> {
  const args = [...gitPushArguments(plan), '--', ...plan.targets];
  const wouldSucceed = (await gitForUser(args, { env: WITHOUT_LFS_HOOK_ENV, quietStdout: asJson })) === 0;
  const reports = await previewRelay(context, hub, plan);
  if (!asJson) printRelayPreview(reports);
  return { code: wouldSucceed ? Exit.done : Exit.failed, reports };
}

/** Pushes to the hub, then copies LFS content and updates the hub's records. Only the push itself can fail it. */
async function updateHub({ context, hub, plan, asJson }: PushRun): Promise<ExitCode> {
  const { storedRefs, failure } = await pushToHub(context, hub, plan, asJson);
  const hasCopiedLfs = await tryOrWarn('the hub may lack LFS content of this push', () =>
    copyLfsAfterPush(hub, context),
  );
  const hasRecordedTips = await tryOrWarn('adopted remotes may not get this push', () =>
    recordPushedTips(hub, storedRefs),
  );
  if (failure) {
    printError(failure);
    return Exit.failed;
  }
  await tryOrWarn('cannot mark the pulled divergence as resolved', () =>
    completePendingPulls(context, hub, plan.pendingPulls),
  );
  await tryOrWarn("jobs will not see this repository's settings", () =>
    rememberSettingsSource(hub, context.repository),
  );
  return hasCopiedLfs && hasRecordedTips ? Exit.done : Exit.partly;
}

/** Records that the user has pushed these tips, which lets them go to peers that have `--only-pushed`. */
async function recordPushedTips(hub: Hub, storedRefs: readonly RefUpdate[]): Promise<void> {
  if (!hub.peers.some(({ onlyPushed }) => onlyPushed)) return;
  await new WithheldTipTracker(await HubState.open(hub)).notePushed(storedRefs);
}

function warnOfFailedSync(error: unknown): undefined {
  printWarning(`the peers have not been synced: ${messageOf(error)}`, ...hintsOf(error));
}

function printOutcome(run: PushRun, { code, reports = [] }: PushOutcome): void {
  const printsOnlyProblems = run.isQuiet || code === Exit.failed;
  const hasPeerProblem = exitCodeFor(reports) !== Exit.done;
  if (!run.asJson && (!printsOnlyProblems || hasPeerProblem)) printReports(reports);
  if (run.hub.peers.length === 0 && !printsOnlyProblems) {
    printWarning(
      'the hub has no peers, so this is on this machine alone',
      "add one with 'git hub init --host <ssh-host>'",
    );
  }
}
