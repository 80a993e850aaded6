import { repairShims } from '../../hooks/install.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { setting } from '../../shared/config/settings.ts';
import { Exit, type ExitCode, worst } from '../../shared/errors/failure.ts';
import { readRefs } from '../../shared/git/refs.ts';
import { gitForUser } from '../../shared/git/run.ts';
import { clearStaleLocks, lockFiles, runScriptHere } from '../../shared/git/scripts.ts';
import { loadWorkplace, selectHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { completeBranches } from '../../shared/hub/options.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { collectPushedLfs } from '../../shared/lfs/working.ts';
import { relayInBackground } from '../../shared/relay/background.ts';
import { type Contact, contact } from '../../shared/relay/contact.ts';
import { printReports, withPeerProgress } from '../../shared/relay/print.ts';
import { type RelayOptions, relay } from '../../shared/relay/relay.ts';
import { exitCodeFor } from '../../shared/relay/report.ts';
import { complain, tell, warn } from '../../shared/terminal/output.ts';
import { splitGitWords } from './git-words.ts';
import { finishPulls } from './pulled.ts';
import { planPush, whyRefused } from './push-plan.ts';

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
  },
  operands: { words: { label: 'refspec', many: true, summary: 'what to push', complete: completeBranches } },
  async run({ words, wait, 'dry-run': dry }) {
    const workplace = await loadWorkplace();
    const hub = await selectHub(workplace);
    const plan = await planPush(workplace, hub, splitGitWords([...(dry ? ['--dry-run'] : []), ...words], 'push'));
    if (plan.dryRun) {
      if ((await gitForUser(plan.args)) !== 0) return Exit.failed;
      tell(`would then relay to ${hub.peers.map(({ alias }) => alias).join(', ') || 'no peers'}`);
      return Exit.done;
    }

    await repairShims(hub);
    const waits = wait ?? setting(hub.config, 'pushWait');
    const early = waits ? contactEarly(hub) : new Map<string, Promise<Contact>>();
    const before = waits ? await readRefs(hub, HEADS) : undefined;
    const pushed = await pushToHub(hub, plan.args);
    await collectPushedLfs(hub, workplace.repository);
    if (pushed) await finishPulls(workplace, hub, plan.pulls);
    else complain(await whyRefused(workplace));
    // git may have refused one ref and taken the others, so the peers are served either way.
    return worst([
      pushed ? Exit.done : Exit.failed,
      await servePeers(hub, waits, { early, before }, plan.quiet || !pushed),
    ]);
  },
});

async function pushToHub(hub: Hub, args: readonly string[]): Promise<boolean> {
  // The variable tells the hub's hook that we serve the peers ourselves.
  const attempt = async (): Promise<boolean> =>
    (await gitForUser(args, { env: { GITRELAY_RELAYED_HUB: hub.gitDir } })) === 0;
  if (await attempt()) return true;
  if (lockFiles(hub).length === 0) return false;
  tell('the hub has a lock that a killed git may have left; if it stays, it is removed and the push tried again');
  await clearStaleLocks(runScriptHere, hub.gitDir);
  return attempt();
}

/** Logging in takes longer than the push to the hub, so it starts first. */
function contactEarly(hub: Hub): Map<string, Promise<Contact>> {
  if (!setting(hub.config, 'parallelPush')) return new Map();
  return new Map(
    hub.peers.map((peer) => {
      const pending = contact(hub, peer, { sends: true });
      pending.catch(() => undefined);
      return [peer.alias, pending];
    }),
  );
}

async function servePeers(hub: Hub, waits: boolean, headStart: RelayOptions, quiet: boolean): Promise<ExitCode> {
  if (hub.peers.length === 0 && !quiet) {
    warn(
      'the hub has no peers, so this is on this machine alone',
      "add one with 'git hub peer add <alias> --host <ssh-host>'",
    );
  }
  if (!waits && hub.peers.length > 0) {
    await relayInBackground(hub);
    if (!quiet) tell("relaying in the background; 'git relay status' shows how it ends");
    return Exit.done;
  }
  const reports = await withPeerProgress((onProgress) => relay(hub, { ...headStart, onProgress }));
  const code = exitCodeFor(reports);
  if (!quiet || code !== Exit.done) printReports(reports);
  return code;
}
