import { shortRef } from '../git/refs/refs.ts';
import { describePeerProblem, describeSteps, hintsForDivergence } from '../relay/describe.ts';
import type { Step } from '../relay/plan/plan.ts';
import { outcomeOf, type PeerReport } from '../relay/report.ts';
import type { OutputLine } from '../terminal/colour.ts';
import { printHints, printLines } from '../terminal/output.ts';
import { type OutputText, styled } from '../terminal/styled-text.ts';
import { formatTable } from '../terminal/table.ts';
import { listFirstFew } from '../text/phrases.ts';

/** How the reports of a sync are worded. */
interface PeerReportOptions {
  /** Says `would send` in place of `sent`. */
  readonly dryRun?: boolean | undefined;
  /** Set when commands in hints have to name the hub. */
  readonly hubName?: string | undefined;
}

const MAX_DIVERGENCE_HINTS = 6;
const ERROR_STATES = ['unreachable', 'failed', 'rejected', 'failing'];

/** Prints a line for each peer, then hints for the peers that need attention. */
export function printReports(reports: readonly PeerReport[], options: PeerReportOptions = {}): void {
  printLines(formatTable(reports.map((report) => reportRow(report, options))));
  printHints(...hintsForReports(reports, options));
}

/** Returns a peer's table row: its alias, its state, and what was sent and taken. */
export function reportRow(report: PeerReport, { dryRun }: PeerReportOptions): OutputLine {
  const { peer, sent, taken, unsent, deletedThere, withheld, created } = report;
  const problem = describePeerProblem(report);
  const details = problem ? [problem] : [];
  if (created) details.push('created it');
  if (sent.length > 0) details.push(`${dryRun ? 'would send' : 'sent'} ${describeSteps(sent)}`);
  if (taken.length > 0) details.push(`${dryRun ? 'would take' : 'took'} ${describeSteps(taken)}`);
  if (unsent.length > 0) details.push(`lacks ${describeSteps(unsent)}`);

  let text = details.join('; ') || 'up to date';
  if (deletedThere.length > 0)
    text += ` (deleted on the peer, not sent again: ${listFirstFew(deletedThere.map(shortRef))})`;
  if (withheld.length > 0) text += ` (not sent until you push it: ${listFirstFew(withheld.map(shortRef))})`;
  return [styled('bold', peer.alias), stateLabel(outcomeOf(report)), text];
}

/**
 * Colours the state of a peer, backup or job: as good if it is `ok`, as bad for an error, and otherwise as a warning.
 */
export function stateLabel(state: string): OutputText {
  if (state === 'ok') return styled('good', state);
  return styled(ERROR_STATES.includes(state) ? 'bad' : 'warn', state);
}

/** Returns what to do about divergences, errors and rejected refs, without repeating a hint. */
export function hintsForReports(reports: readonly PeerReport[], { hubName }: PeerReportOptions): string[] {
  const hints = hintsForDivergences(reports, hubName);
  const peersToCatchUp: string[] = [];
  for (const { peer, error, refused } of reports) {
    if (error) hints.push(...error.hints);
    if (error && (error.unreachable || error.hints.length === 0)) peersToCatchUp.push(`'${peer.alias}'`);
    if (refused.length > 0) hints.push(`the next push or sync retries the refs that '${peer.alias}' rejected`);
  }
  if (peersToCatchUp.length > 0) {
    const syncCommand = hubName ? `git relay sync ${hubName}` : 'git relay sync';
    hints.push(`${listFirstFew(peersToCatchUp)} will catch up with the next push or '${syncCommand}'`);
  }
  return [...new Set(hints)];
}

/** Returns how to end the divergences. A ref that has diverged on several peers gets hints for the first of them. */
export function hintsForDivergences(reports: readonly PeerReport[], hubName?: string): string[] {
  const hubOption = hubName ? ` --hub ${hubName}` : '';
  const hintsByRef = new Map<string, string[]>();
  for (const { peer, diverged } of reports) {
    for (const divergence of diverged) {
      if (!hintsByRef.has(divergence.ref))
        hintsByRef.set(divergence.ref, hintsForDivergence(peer.alias, divergence, hubOption));
    }
  }
  const firstHints = [...hintsByRef.values()].flat().slice(0, MAX_DIVERGENCE_HINTS);
  return [...new Set(firstHints)];
}

/** Returns a peer's entry in the output of `--json`. */
export function reportJson(report: PeerReport): object {
  return {
    peer: report.peer.alias,
    state: outcomeOf(report),
    sent: report.sent.map(stepJson),
    taken: report.taken.map(stepJson),
    unsent: report.unsent.map(stepJson),
    diverged: report.diverged.map(({ ref, why, hubTip = null, peerTip = null }) => ({ ref, why, hubTip, peerTip })),
    rejected: report.refused,
    deletedThere: report.deletedThere,
    withheld: report.withheld,
    error: report.error?.message ?? null,
  };
}

function stepJson({ ref, how, from, to }: Step): object {
  return { ref, how, from: from ?? null, to: to ?? null };
}
