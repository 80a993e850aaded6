import { installShims } from '../../hooks/install-shims.ts';
import { updateHubDescription } from '../../shared/backup/state/update-state.ts';
import { command } from '../../shared/cli/command.ts';
import { Exit, UsageError, worstExitCode } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { lastValue } from '../../shared/git/config/config.ts';
import { parseHost } from '../../shared/git/config/parse-url.ts';
import { HUB_REMOTE, loadRepositoryContext, type RepositoryContext } from '../../shared/hub/command-context.ts';
import { type Hub, reopenHub } from '../../shared/hub/hub.ts';
import type { Peer } from '../../shared/hub/peers.ts';
import { rememberSettingsSource } from '../../shared/hub/settings-source.ts';
import { peersForHosts } from '../../shared/peers/add.ts';
import { checkEncryptionChoice, encryptedOption } from '../../shared/peers/encryption-choice.ts';
import { privatePeersOf } from '../../shared/peers/kind-of.ts';
import type { PeerReport } from '../../shared/relay/report.ts';
import { initHub } from '../../shared/setup/init-hub.ts';
import { printHints, printLine } from '../../shared/terminal/output.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { backUpShowingProgress, printBackup, sendBackupAndPrint } from './backup/run-and-print.ts';
import { addPeers } from './init/add-peers.ts';
import { peersForRemotes } from './init/adopt-remotes.ts';
import { chooseHubName, warnOfPublicPeers } from './init/choose-name.ts';

/** The command `git hub init`. */
export const init = command({
  name: 'init',
  summary: 'give this repository a hub, and take a first backup',
  details: [
    "Creates the hub, adds the remote 'hub', and backs up every branch, tag, stash entry and uncommitted change to it and to its private peers. It publishes nothing, and is safe to repeat.",
    "With <name>, it joins the hub of that name if there is one. Without, it joins an existing hub only where 'git scan suggest' would.",
  ],
  options: {
    host: { value: 'ssh-host', many: true, summary: 'add a private peer on that host', complete: completeHosts },
    encrypted: encryptedOption,
    adopt: { summary: "make the repository's remotes public peers" },
  },
  operands: { name: { summary: "the hub's name; by default, the folder's" } },
  async run({ name, host: hosts, encrypted, adopt }) {
    const context = await loadRepositoryContext();
    const { repository, config } = context;
    // Reject a malformed host before anything is created.
    for (const host of hosts) parseHost(host);
    if (encrypted && hosts.length === 0) throw new UsageError("option '--encrypted' goes with '--host'");
    if (encrypted && adopt)
      throw new UsageError("adopted remotes are not encrypted, so '--adopt' does not go with '--encrypted'");
    await checkEncryptionChoice(encrypted, hosts, { config });

    const hubBefore = await setUpHub(context, name);
    const backup = await backUpShowingProgress(hubBefore, repository);
    printBackup(backup);

    const hostPeers = peersForHosts(hosts, hubBefore.peers, encrypted);
    const remotePeers = adopt ? peersForRemotes(repository, config, [...hubBefore.peers, ...hostPeers]) : [];
    const added = await addPeers(hubBefore, [...hostPeers, ...remotePeers], context, name !== undefined);

    const hub = await reopenHub(hubBefore);
    if (hub.peers.length > hubBefore.peers.length) await updateHubDescription(hub, backup.source.name);
    const backupCode = await sendBackupAndPrint(hub, backup, () => syncPrivatePeers(hub, added.unreachableReports));
    printAdoptedRemotes(hub, remotePeers);
    if (hub.peers.length === 0) {
      printHints("the hub is on this machine alone; give it a peer with 'git hub init --host <ssh-host>'");
    }
    return worstExitCode([backupCode, added.hasFailures ? Exit.failed : Exit.done]);
  },
});

/** Creates or joins the repository's hub, installs its shims, and prints which hub that is. */
async function setUpHub(context: RepositoryContext, givenName: string | undefined): Promise<Hub> {
  const { repository, config } = context;
  const { hub, created } = await initHub(repository, config, await chooseHubName(context, givenName));
  await installShims(hub);
  await rememberSettingsSource(hub, repository);
  printLine(`${created ? 'created' : 'using'} the hub '${hub.name}' at ${abbreviateHome(hub.gitDir)}`);

  // `config` was read before `initHub` changed it.
  const wasLinked = lastValue(config, `remote.${HUB_REMOTE}.url`) !== undefined;
  const hadBackup = lastValue(config, 'relay.backupName') !== undefined;
  if (!wasLinked) warnOfPublicPeers(hub);
  if (created && hadBackup) {
    printHints("the peers and jobs of this repository's earlier hub were lost with it; add them again");
  }
  return hub;
}

/**
 * Syncs with the private peers, except for those that were unreachable a moment ago. Returns the reports of both, in
 * the order of the hub's peers.
 */
async function syncPrivatePeers(hub: Hub, unreachableReports: readonly PeerReport[]): Promise<PeerReport[]> {
  const unreachableAliases = new Set(unreachableReports.map(({ peer }) => peer.alias));
  const peers = privatePeersOf(hub).filter(({ alias }) => !unreachableAliases.has(alias));
  const reports = [...(await syncShowingProgress(hub, { peers })), ...unreachableReports];
  return hub.peers.flatMap(({ alias }) => reports.filter(({ peer }) => peer.alias === alias));
}

/** Prints which of the remotes have become peers, and what will be sent to them. */
function printAdoptedRemotes(hub: Hub, remotePeers: readonly Peer[]): void {
  const adopted = remotePeers.filter(({ alias }) => hub.peers.some((peer) => peer.alias === alias));
  if (adopted.length === 0) return;
  printLine(`added as public peers: ${adopted.map(({ alias }) => alias).join(', ')}`);

  const pushedTo = adopted.filter(({ direction }) => direction !== 'fetch').map(({ alias }) => alias);
  if (pushedTo.length === 0) return;
  printHints(
    `from the next push on, ${listFirstFew(pushedTo)} will get every branch that you push to the hub`,
    'commits that the hub fetches from other peers go to an adopted remote only once you push them',
    "to only read from one, run 'git hub peer set <alias> --direction fetch'",
  );
}
