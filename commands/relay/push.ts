import { repairShims } from '../../hooks/install.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun, json } from '../../shared/cli/options.ts';
import { setting } from '../../shared/config/settings.ts';
import { Exit, type ExitCode, worst } from '../../shared/errors/failure.ts';
import { clearAbandonedLocks, lockFiles } from '../../shared/git/locks.ts';
import { gitForUser } from '../../shared/git/run.ts';
import { runScriptHere } from '../../shared/git/scripts.ts';
import { loadWorkplace, selectHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { completeBranches } from '../../shared/hub/options.ts';
import { whyUnwritable } from '../../shared/hub/writable.ts';
import { collectPushedLfs, WITHOUT_LFS_HOOK } from '../../shared/lfs/working.ts';
import { relayInBackground } from '../../shared/relay/background.ts';
import { withEarlyRelay } from '../../shared/relay/early.ts';
import { printReports, reportJson } from '../../shared/relay/print.ts';
import { exitCodeFor, type PeerReport } from '../../shared/relay/report.ts';
import { refreshSite } from '../../shared/site/refresh.ts';
import { complain, sayJson, tell, warn } from '../../shared/terminal/output.ts';
import { hasOption, splitGitWords } from './git-words.ts';
import { finishPulls } from './pulled.ts';
import { planPush, whyRefused } from './push-plan.ts';
import { updateTracking } from './tracking.ts';

export const push = command({
  name: 'push',
  summary: 'push to the hub, and from there to every peer',
  details: [
    'Without a refspec it pushes the current branch, with its annotated tags. A peer that is down holds up no other, and catches up with the next push or sync. With --force or --delete, the old tip goes to the attic.',
  ],
  wraps: 'git push',
  options: {
    wait: { negatable: true, summary: 'wait for the peers, or leave them to the background; see relay.pushWait' },
    'dry-run': dryRun,
    json,
  },
  operands: { words: { label: 'refspec', many: true, summary: 'what to push', complete: completeBranches } },
  async run({ words: typed, wait, 'dry-run': dry, json: asJson }) {
    const workplace = await loadWorkplace();
    const hub = await selectHub(workplace);
    const words = splitGitWords([...(dry ? ['--dry-run'] : []), ...typed], 'push');
    const plan = await planPush(workplace, hub, words);
    const finish = (pushed: boolean, reports?: readonly PeerReport[]): ExitCode => {
      if (asJson) sayJson({ hub: hub.name, pushed, peers: reports?.map(reportJson) ?? null });
      return worst([pushed ? Exit.done : Exit.failed, exitCodeFor(reports ?? [])]);
    };
    if (hasOption(words, '--dry-run', '-n')) {
      const wouldWork = (await gitForUser(plan.args, { env: WITHOUT_LFS_HOOK, quietStdout: asJson })) === 0;
      if (wouldWork) tell(`would then relay to ${hub.peers.map(({ alias }) => alias).join(', ') || 'no peers'}`);
      return finish(wouldWork);
    }

    await repairShims(hub);
    const toHub = async (): Promise<boolean> => {
      const pushed = await pushToHub(hub, plan.args, asJson);
      await collectPushedLfs(hub, workplace);
      if (pushed) await finishPulls(workplace, hub, plan.pulls);
      else complain(whyUnwritable(hub) ?? (await whyRefused(workplace, words)));
      return pushed;
    };

    // git may have refused one ref and taken the others, so the peers are served either way.
    const wantsQuiet = hasOption(words, '--quiet', '-q');
    if (!(wait ?? setting(hub.config, 'pushWait')) && hub.peers.length > 0) {
      const pushed = await toHub();
      await relayInBackground(hub);
      if (pushed && !wantsQuiet) tell("relaying in the background; 'git relay status' shows how it ends");
      return finish(pushed);
    }
    const { pushed, reports } = await withEarlyRelay(hub, hub.peers, { sends: true }, async (relayNow) => {
      const taken = await toHub();
      await refreshSite(hub);
      return { pushed: taken, reports: await relayNow() };
    });
    const isQuiet = !pushed || wantsQuiet;
    await updateTracking(workplace, reports);
    if (!asJson && (!isQuiet || exitCodeFor(reports) !== Exit.done)) printReports(reports);
    if (hub.peers.length === 0 && !isQuiet) {
      warn('the hub has no peers, so this is on this machine alone', "add one with 'git hub init --host <ssh-host>'");
    }
    return finish(pushed, reports);
  },
});

async function pushToHub(hub: Hub, args: readonly string[], quietStdout: boolean | undefined): Promise<boolean> {
  // The variable tells the hub's hook that we serve the peers ourselves.
  const options = { env: { ...WITHOUT_LFS_HOOK, GITRELAY_RELAYED_HUB: hub.gitDir }, quietStdout };
  if ((await gitForUser(args, options)) === 0) return true;
  if (lockFiles(hub).length === 0) return false;
  tell('the hub has a lock that a killed git may have left; if it stays, it is removed and the push tried again');
  await clearAbandonedLocks(runScriptHere, hub.gitDir);
  return (await gitForUser(args, options)) === 0;
}
