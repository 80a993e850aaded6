import { repairShims } from '../../hooks/install.ts';
import { HubState } from '../../shared/attic/hub-state.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { setting } from '../../shared/config/settings.ts';
import { Exit, type ExitCode, worstExitCode } from '../../shared/errors/failure.ts';
import { gitForUser } from '../../shared/git/run.ts';
import { loadRepositoryContext, type RepositoryContext, selectHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { rememberSettingsSource } from '../../shared/hub/settings-source.ts';
import { collectPushedLfs, WITHOUT_LFS_HOOK } from '../../shared/lfs/working.ts';
import { relayInBackground } from '../../shared/relay/background.ts';
import { tryOrWarn } from '../../shared/relay/clean-up.ts';
import { withEarlyRelay } from '../../shared/relay/early.ts';
import { exitCodeFor, type PeerReport } from '../../shared/relay/report.ts';
import { Withheld } from '../../shared/relay/withheld.ts';
import { refreshSite } from '../../shared/site/refresh.ts';
import { printError, printJson, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { printReports, reportJson } from '../../shared/ui/peer-reports.ts';
import { hasOption, splitGitWords } from './git-words.ts';
import { finishPulls } from './pulled.ts';
import { previewRelay, printPreview } from './push-dry-run.ts';
import { type PushPlan, planPush, pushOptions } from './push-plan.ts';
import { pushToHub } from './push-to-hub.ts';
import { updateTracking, warnOfRepointedRemotes } from './tracking.ts';

const NOT_RELAYED = 'the peers have not been served';

export const push = command({
  name: 'push',
  summary: 'push to the hub, and from there to every peer',
  details: [
    'Without a refspec it pushes the current branch, with its annotated tags. A peer that is down holds up no other, and catches up with the next push or sync. With --force or --delete, the old tip goes to the attic.',
    'With --dry-run it asks the peers, and lists all that each of them would get.',
  ],
  wraps: 'git push',
  options: {
    wait: { negatable: true, summary: 'wait for the peers, or leave them to the background; see relay.pushWait' },
    'dry-run': dryRun,
    json,
  },
  operands: { words: { label: 'refspec', many: true, summary: 'what to push', complete: completeBranches } },
  async run({ words: typed, wait, 'dry-run': dry, json: asJson }) {
    const context = await loadRepositoryContext();
    const hub = await selectHub(context);
    const words = splitGitWords([...(dry ? ['--dry-run'] : []), ...typed], 'push');
    const plan = await planPush(context, hub, words);
    warnOfRepointedRemotes(context, hub.peers);
    const finish = (code: ExitCode, reports?: readonly PeerReport[]): ExitCode => {
      if (asJson) printJson({ hub: hub.name, pushed: code !== Exit.failed, peers: reports?.map(reportJson) ?? null });
      return code;
    };
    if (hasOption(words, '--dry-run', '-n')) {
      const args = [...pushOptions(plan), '--', ...plan.targets];
      const wouldWork = (await gitForUser(args, { env: WITHOUT_LFS_HOOK, quietStdout: asJson })) === 0;
      const reports = await previewRelay(context, hub, plan);
      if (!asJson) printPreview(reports);
      return finish(wouldWork ? Exit.done : Exit.failed, reports);
    }

    await repairShims(hub);
    // git may have refused one ref and taken the others, so the peers are served either way.
    const wantsQuiet = hasOption(words, '--quiet', '-q');
    if (!(wait ?? setting(hub.config, 'pushWait')) && hub.peers.length > 0) {
      const code = await updateHub(context, hub, plan, asJson);
      const started = await tryOrWarn(NOT_RELAYED, () => relayInBackground(hub));
      if (started && code !== Exit.failed && !wantsQuiet) {
        printNotice("relaying in the background; 'git relay status' shows how it ends");
      }
      return finish(worstExitCode([code, started ? Exit.done : Exit.partly]));
    }
    let reports: readonly PeerReport[] = [];
    const code = await withEarlyRelay(hub, hub.peers, { sends: true }, async (relayNow) => {
      const atHub = await updateHub(context, hub, plan, asJson);
      await tryOrWarn('the site is not rebuilt', () => refreshSite(hub));
      const relayed = await tryOrWarn(NOT_RELAYED, async () => {
        reports = await relayNow();
      });
      return worstExitCode([atHub, relayed ? exitCodeFor(reports) : Exit.partly]);
    });
    const isQuiet = code === Exit.failed || wantsQuiet;
    await tryOrWarn('cannot update the tracking branches', () => updateTracking(context, reports));
    if (!asJson && (!isQuiet || exitCodeFor(reports) !== Exit.done)) printReports(reports);
    if (hub.peers.length === 0 && !isQuiet) {
      printWarning(
        'the hub has no peers, so this is on this machine alone',
        "add one with 'git hub init --host <ssh-host>'",
      );
    }
    return finish(code, reports);
  },
});

/** Pushes to the hub, and does what belongs to that. Once the hub has the commits, nothing makes it a failure. */
async function updateHub(
  context: RepositoryContext,
  hub: Hub,
  plan: PushPlan,
  quietStdout?: boolean,
): Promise<ExitCode> {
  const { landed, failure } = await pushToHub(context, hub, plan, quietStdout);
  const finished = [
    await tryOrWarn('the hub may lack LFS content of this push', () => collectPushedLfs(hub, context)),
    await tryOrWarn('adopted remotes may not get this push', async () => {
      if (hub.peers.some(({ onlyPushed }) => onlyPushed))
        await new Withheld(await HubState.open(hub)).notePushed(landed);
    }),
  ];
  if (failure) {
    printError(failure);
    return Exit.failed;
  }
  await tryOrWarn('the divergence that was pulled is still open', () => finishPulls(context, hub, plan.pulls));
  await tryOrWarn("jobs will not see this repository's settings", () =>
    rememberSettingsSource(hub, context.repository),
  );
  return finished.includes(false) ? Exit.partly : Exit.done;
}
