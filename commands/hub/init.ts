import { installShims } from '../../hooks/install.ts';
import { backUp } from '../../shared/backup/backup.ts';
import { registerSource } from '../../shared/backup/sources.ts';
import { command } from '../../shared/cli/command.ts';
import { Exit, type ExitCode, worstExitCode } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { lastValue } from '../../shared/git/config.ts';
import { HUB_REMOTE, loadRepositoryContext, type RepositoryContext } from '../../shared/hub/context.ts';
import { type Hub, reopen } from '../../shared/hub/hub.ts';
import { type Peer, writePeer } from '../../shared/hub/peers.ts';
import { rememberSettingsSource } from '../../shared/hub/settings-source.ts';
import { checkNewPeer, peersForHosts } from '../../shared/peers/add.ts';
import { kindOf } from '../../shared/peers/kind-of.ts';
import { recordResults } from '../../shared/relay/record-results.ts';
import { emptyReport, type PeerReport } from '../../shared/relay/report.ts';
import { startWithholding } from '../../shared/relay/withheld.ts';
import { initHub } from '../../shared/setup/init-hub.ts';
import { publicPeersOf } from '../../shared/setup/join-hub.ts';
import { printError, printHints, printLine, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { printBackup, relayAndPrint } from './backup.ts';
import { approveHost, chooseName, describePublishing } from './choose-name.ts';
import { peersForRemotes } from './remotes.ts';

export const init = command({
  name: 'init',
  summary: 'give this repository a hub, and take a first backup',
  details: [
    "Creates the hub, adds the remote 'hub', and backs up every branch, tag and stash entry to it and to its private peers. It publishes nothing, and is safe to repeat.",
    "Without <name> it joins an existing hub only where 'git scan suggest' would. Naming a hub joins it.",
  ],
  options: {
    host: { value: 'ssh-host', many: true, summary: 'add a private peer on that host', complete: completeHosts },
    adopt: { summary: "make the repository's remotes public peers" },
  },
  operands: { name: { summary: "the hub's name; by default, the folder's" } },
  async run({ name, host, adopt }) {
    const context = await loadRepositoryContext();
    const { repository, config } = context;
    peersForHosts(host, []);
    const made = await initHub(repository, config, await chooseName(context, name));
    await installShims(made.hub);
    await rememberSettingsSource(made.hub, repository);
    printLine(`${made.created ? 'created' : 'using'} the hub '${made.hub.name}' at ${withTilde(made.hub.gitDir)}`);

    const hasJoined = lastValue(config, `remote.${HUB_REMOTE}.url`) === undefined;
    if (hasJoined && publicPeersOf(made.hub).length > 0) printWarning(describePublishing(made.hub));
    if (made.created && lastValue(config, 'relay.backupName') !== undefined) {
      printHints("the peers and jobs of this repository's earlier hub went with it; add them again");
    }

    const source = await registerSource(made.hub, repository);
    const taken = await withProgress(
      () => 'backing up',
      () => backUp(made.hub, source),
    );
    const backupCode = printBackup(taken);

    const onHosts = peersForHosts(host, made.hub.peers);
    const remotes = adopt ? peersForRemotes(repository, config, [...made.hub.peers, ...onHosts]) : [];
    const added = await addPeers(made.hub, [...onHosts, ...remotes], context, name !== undefined);
    const hub = await reopen(made.hub);
    const peers = hub.peers.filter(
      (peer) => kindOf(peer).isPrivate && !added.down.some((down) => down.peer.alias === peer.alias),
    );
    const code = await relayAndPrint(hub, taken, backupCode, async () => {
      const reports = [...(await syncShowingProgress(hub, { peers })), ...added.down];
      return hub.peers.flatMap(({ alias }) => reports.filter(({ peer }) => peer.alias === alias));
    });
    adviseOn(hub, remotes);
    return worstExitCode([code, added.code]);
  },
});

/** A host that is down becomes a peer all the same. One that holds another project does not. */
async function addPeers(
  hub: Hub,
  peers: readonly Peer[],
  context: RepositoryContext,
  isNamed: boolean,
): Promise<{ code: ExitCode; down: PeerReport[] }> {
  const results = await withProgress(
    () => 'setting up peers',
    () => Promise.allSettled(peers.map((peer) => checkNewPeer(hub, peer, [context.repository]))),
  );
  let code: ExitCode = Exit.done;
  const down: PeerReport[] = [];
  for (const result of results) {
    try {
      if (result.status === 'rejected') throw result.reason;
      const { peer, created, unreachable } = result.value;
      if (peer.host && !created && !unreachable) await approveHost(context, hub, peer, isNamed);
    } catch (error) {
      printError(error);
      code = Exit.failed;
      continue;
    }
    const { peer, unreachable } = result.value;
    if (peer.onlyPushed) await startWithholding(hub, peer.alias);
    await writePeer(hub, peer.alias, peer);
    if (unreachable && !kindOf(peer).isPrivate)
      printWarning(`cannot reach '${peer.alias}' now: ${unreachable.message}`);
    else if (unreachable) {
      down.push({
        ...emptyReport(peer),
        error: { unreachable: true, message: unreachable.message, hints: unreachable.hints },
      });
    }
  }
  await recordResults(hub, down);
  return { code, down };
}

function adviseOn(hub: Hub, remotes: readonly Peer[]): void {
  const adopted = remotes.map(({ alias }) => alias).filter((alias) => hub.peers.some((peer) => peer.alias === alias));
  if (adopted.length > 0) {
    printLine(`added as public peers: ${adopted.join(', ')}`);
  }
  const pushedTo = adopted.filter((alias) =>
    remotes.some((peer) => peer.alias === alias && peer.direction !== 'fetch'),
  );
  if (pushedTo.length > 0) {
    printHints(
      `from the next push on, ${listFirstFew(pushedTo)} will get every branch that you push to the hub`,
      'what the hub takes from one peer goes to an adopted one only once you push it',
      "to only read from one, run 'git hub peer set <alias> --direction fetch'",
    );
  }
  if (hub.peers.length === 0) {
    printHints("the hub is on this machine alone; give it a peer with 'git hub init --host <ssh-host>'");
  }
}
