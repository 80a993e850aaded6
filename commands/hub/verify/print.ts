import type { Hub } from '../../../shared/hub/hub.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { describeSteps } from '../../../shared/relay/describe.ts';
import { outcomeOf } from '../../../shared/relay/report.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { printHints, printLines, printWarning } from '../../../shared/terminal/output.ts';
import { plainText, styled } from '../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import { hintsForReports, reportJson, reportRow, stateLabel } from '../../../shared/ui/peer-reports.ts';
import { type PeerFinding, stateOfPeer } from './peer-finding.ts';
import { canRepairPeer, type HubVerification, type VerifyOptions } from './verify-copy.ts';

/** Returns the output of `git hub verify --json`. */
export function verificationToJson(
  hub: Hub,
  hubVerification: HubVerification,
  findings: readonly PeerFinding[],
): object {
  const { damage, repaired, lfs } = hubVerification;
  return { hub: hub.name, damage, repaired, lfsMissing: lfs.missing, peers: findings.map(peerFindingToJson) };
}

/** Prints a row for the hub and one for each peer. `givenHubName` is the name that the user typed, for the hints. */
export function printVerification(
  hub: Hub,
  hubVerification: HubVerification,
  findings: readonly PeerFinding[],
  givenHubName: string | undefined,
): void {
  printLines(formatTable([formatHubRow(hub, hubVerification), ...findings.map(formatPeerFindingRow)]));
  const undamagedReports = findings.filter((finding) => stateOfPeer(finding) !== 'damaged').map(({ report }) => report);
  printHints(...hintsForReports(undamagedReports, { hubName: givenHubName }));
}

/** Tells the user how to deal with missing LFS content, damaged copies, and peers that differ from the hub. */
export function printNextSteps(
  hub: Hub,
  hubVerification: HubVerification,
  findings: readonly PeerFinding[],
  { repair }: VerifyOptions,
): void {
  const lfsOnPeers = new Set(findings.flatMap(({ verification }) => verification?.lfsMissingInHub ?? []));
  const lfsMissingEverywhere = hubVerification.lfs.missing.filter((id) => !lfsOnPeers.has(id));
  if (lfsMissingEverywhere.length > 0) {
    printWarning(
      `the hub lacks the content of ${formatCount(lfsMissingEverywhere.length, 'LFS file')}`,
      "run 'git lfs fetch --all <remote>' in its repository, then 'git hub backup'",
    );
  }

  const damagedPeers = findings
    .filter((finding) => stateOfPeer(finding) === 'damaged')
    .map(({ report }) => report.peer);
  for (const { alias, kind } of damagedPeers.filter((peer) => !canRepairPeer(hub, peer))) {
    printHints(
      kindOf({ kind }).isEncrypted
        ? `'git hub peer compact ${alias}' writes '${alias}' again; if that fails, delete its repository and add the peer again`
        : `'${alias}' cannot be repaired from here; give it a new repository: 'git hub peer set ${alias} --url <url>'`,
    );
  }

  const hasRepairableDamage =
    hubVerification.damage.length > 0 || damagedPeers.some((peer) => canRepairPeer(hub, peer));
  const needsSync = findings.some((finding) => ['behind', 'ahead'].includes(stateOfPeer(finding)));
  if (hasRepairableDamage && repair) {
    printHints(
      "no reachable copy has the remaining objects; the damaged files are kept in the repository's relay/damaged",
    );
  } else if (hasRepairableDamage) {
    printHints(`run 'git hub verify --repair ${hub.name}'`);
  } else if (needsSync) {
    printHints(`run 'git relay sync ${hub.name}'`);
  }
}

function peerFindingToJson(finding: PeerFinding): object {
  const { report, verification } = finding;
  return {
    ...reportJson(report),
    state: stateOfPeer(finding),
    checked: verification !== undefined && verification.error === undefined,
    damage: verification?.damage ?? [],
    repaired: verification?.repaired ?? [],
    lfsMissing: verification?.lfsMissingOnPeer ?? [],
  };
}

function formatHubRow(hub: Hub, { damage, repaired }: HubVerification): OutputLine {
  if (damage.length > 0) return formatDamageRow(hub.name, 'failed', damage);
  const details = repaired.length > 0 ? describeRepairs(repaired) : 'git fsck finds nothing wrong';
  return [styled('bold', hub.name), stateLabel('ok'), details];
}

function formatPeerFindingRow(finding: PeerFinding): OutputLine {
  const { report, verification } = finding;
  const state = stateOfPeer(finding);
  if (verification?.damage.length) return formatDamageRow(report.peer.alias, state, verification.damage);

  const details = [describeRefDifferences(finding)];
  if (verification) {
    const { repaired, lfsMissingInHub, lfsMissingOnPeer } = verification;
    if (repaired.length > 0) details.push(describeRepairs(repaired));
    if (lfsMissingInHub.length > 0) details.push(`has ${formatCount(lfsMissingInHub.length, 'LFS file')}`);
    if (lfsMissingOnPeer.length > 0) details.push(`lacks ${formatCount(lfsMissingOnPeer.length, 'LFS file')}`);
  }
  return [styled('bold', report.peer.alias), stateLabel(state), details.filter(Boolean).join('; ')];
}

function formatDamageRow(name: string, state: string, damage: readonly string[]): OutputLine {
  return [styled('bold', name), styled('bad', state), listFirstFew(damage)];
}

/** Describes how a peer's refs compare with the hub's. Returns an empty string if only its LFS content differs. */
function describeRefDifferences(finding: PeerFinding): string {
  const { report } = finding;
  const state = stateOfPeer(finding);
  // The state `sound` means that the peer's objects are intact, and that its refs were not compared.
  if (state === 'sound') return 'not compared with a damaged hub';
  if (state === 'ok' || outcomeOf(report) !== 'ok') {
    const [, , details = ''] = reportRow(report, { dryRun: true });
    return plainText(details);
  }
  return report.taken.length > 0 ? `has ${describeSteps(report.taken)}` : '';
}

function describeRepairs(repaired: readonly string[]): string {
  return `repaired: ${listFirstFew(repaired, 1)}`;
}
