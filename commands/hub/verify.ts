import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Exit, UsageError } from '../../shared/errors/failure.ts';
import { tryOrWarn } from '../../shared/errors/warnings.ts';
import { type CommandContext, linkedHubPath, loadContext, selectHub } from '../../shared/hub/command-context.ts';
import { type Hub, hubNames, hubPath } from '../../shared/hub/hub.ts';
import type { Peer } from '../../shared/hub/peers.ts';
import { privatePeersOf } from '../../shared/peers/kind-of.ts';
import { UnreachableError } from '../../shared/process/idle-timeout.ts';
import { printJson, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { completeHubs, hubOption } from '../../shared/ui/hub-options.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { runDrill } from './verify/drill.ts';
import { verifyHeadFile } from './verify/head-file.ts';
import { type PeerFinding, stateOfPeer, toPeerFinding } from './verify/peer-finding.ts';
import { printNextSteps, printVerification, verificationToJson } from './verify/print.ts';
import { recordPeerFinding } from './verify/record-finding.ts';
import {
  type HubVerification,
  type PeerVerification,
  type VerifyOptions,
  verifyHub,
  verifyPeer,
} from './verify/verify-copy.ts';

/** The command `git hub verify`. */
export const verify = command({
  name: 'verify',
  summary: "check the objects of a hub and of its private peers, and compare its refs with every peer's",
  details: [
    "LFS content is checked too. A flaw in the history itself that 'git fsck' reports, such as a bad time zone, does not count as damage.",
    'It moves no ref that git can read. It exits 1 if the hub is damaged, and 3 if a peer is damaged, differs or does not answer.',
    'A drill uses only the private peers. It exits 1 if the recovery fails, and 3 if its result differs, a peer fails, or there is no private peer.',
  ],
  options: {
    repair: { summary: 'repair a damaged copy in place, with objects from the other copies' },
    drill: { summary: 'instead, recover into a temporary folder and compare with the live repository' },
    hub: hubOption,
    json: jsonOption,
  },
  operands: { name: { summary: hubOption.summary, complete: completeHubs } },
  async run(values) {
    const name = values.name ?? values.hub;
    if (values.drill && values.repair) throw new UsageError("option '--drill' does not go with '--repair'");
    if (values.drill) return runDrill(await selectHub(await loadContext(), name), values.json);
    const options = { repair: Boolean(values.repair) };
    const { hub, hubVerification } = await openAndVerifyHub(await loadContext(), name, options);
    const peerVerifications = await verifyPrivatePeers(hub, hubVerification, options);
    const findings = await compareWithPeers(hub, hubVerification, peerVerifications);
    for (const finding of findings) {
      await tryOrWarn("'git relay status' will not show this run", () => recordPeerFinding(hub, finding));
    }

    if (values.json) printJson(verificationToJson(hub, hubVerification, findings));
    else printVerification(hub, hubVerification, findings, name);
    printNextSteps(hub, hubVerification, findings, options);
    if (hubVerification.damage.length > 0) return Exit.failed;
    return findings.every((finding) => stateOfPeer(finding) === 'ok') ? Exit.done : Exit.partly;
  },
});

/** Verifies the hub's HEAD file before opening the hub, which needs that file, and then verifies the rest. */
async function openAndVerifyHub(
  context: CommandContext,
  name: string | undefined,
  options: VerifyOptions,
): Promise<{ hub: Hub; hubVerification: HubVerification }> {
  const path = findHubPath(context, name);
  const headRepairs = path === undefined ? [] : await verifyHeadFile(path, context.config, options);
  const hub = await selectHub(context, name);
  const verification = await withProgress(
    () => 'checking the hub',
    () => verifyHub(hub, options),
  );
  for (const warning of verification.warnings) printWarning(warning);
  return { hub, hubVerification: { ...verification, repaired: [...headRepairs, ...verification.repaired] } };
}

/** Returns the path of the named hub, or else of the current repository's, without opening it. */
function findHubPath({ repository, config }: CommandContext, name: string | undefined): string | undefined {
  if (name === undefined) return repository && linkedHubPath(repository, config);
  return hubNames(config).includes(name) ? hubPath(name, config) : undefined;
}

/** Verifies the private peers in parallel, and returns the results by alias. A peer without a repository has none. */
async function verifyPrivatePeers(
  hub: Hub,
  hubVerification: HubVerification,
  options: VerifyOptions,
): Promise<Map<string, PeerVerification>> {
  const peers = privatePeersOf(hub);
  const pendingAliases = new Set(peers.map(({ alias }) => alias));
  const verifications = new Map<string, PeerVerification>();
  const verifyOne = async (peer: Peer): Promise<void> => {
    const verification = await verifyPeer(hub, peer, hubVerification, options);
    if (verification) verifications.set(peer.alias, verification);
    pendingAliases.delete(peer.alias);
  };
  await withProgress(
    () => `checking ${listFirstFew([...pendingAliases])}`,
    () => Promise.all(peers.map(verifyOne)),
  );
  for (const { warnings } of verifications.values()) {
    for (const warning of warnings) printWarning(warning);
  }
  return verifications;
}

/** Compares the hub's refs with each peer's through a dry run of a sync, and returns all that is known of each peer. */
async function compareWithPeers(
  hub: Hub,
  hubVerification: HubVerification,
  verifications: ReadonlyMap<string, PeerVerification>,
): Promise<PeerFinding[]> {
  const peers = hub.peers.filter(({ alias }) => !(verifications.get(alias)?.error instanceof UnreachableError));
  // The comparison reads the hub's history, so it would be meaningless with a damaged hub.
  const dryRunReports = hubVerification.areObjectsSound ? await syncShowingProgress(hub, { dryRun: true, peers }) : [];

  const findings: PeerFinding[] = [];
  for (const peer of hub.peers) {
    const verification = verifications.get(peer.alias);
    const dryRunReport = dryRunReports.find((report) => report.peer.alias === peer.alias);
    if (dryRunReport || verification) findings.push(toPeerFinding(peer, dryRunReport, verification));
  }
  return findings;
}
