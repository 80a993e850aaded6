import { shortRef } from '../git/refs.ts';
import { describeSteps, problemOf, remedyFor } from '../relay/describe.ts';
import type { Step } from '../relay/plan/plan.ts';
import { outcomeOf, type PeerReport } from '../relay/report.ts';
import type { Line } from '../terminal/colour.ts';
import { formatTable, printHints, printLines } from '../terminal/output.ts';
import { styled, type Text } from '../terminal/text.ts';
import { listFirstFew } from '../text/phrases.ts';

export interface PrintOptions {
  readonly dryRun?: boolean | undefined;
  /** Set when commands in hints have to name the hub. */
  readonly hubName?: string | undefined;
}

const MOST_HINTS = 6;

/** A line for each peer, then what to do about those that need it. */
export function printReports(reports: readonly PeerReport[], options: PrintOptions = {}): void {
  printLines(formatTable(reports.map((report) => reportRow(report, options))));
  printHints(...hintsFor(reports, options));
}

export function reportRow(report: PeerReport, { dryRun }: PrintOptions): Line {
  const { peer, sent, taken, unsent, deletedThere, withheld, created } = report;
  const details = [
    problemOf(report),
    created && 'created it',
    sent.length > 0 && `${dryRun ? 'would send' : 'sent'} ${describeSteps(sent)}`,
    taken.length > 0 && `${dryRun ? 'would take' : 'took'} ${describeSteps(taken)}`,
    unsent.length > 0 && `lacks ${describeSteps(unsent)}`,
  ].filter(Boolean);
  const note = [
    deletedThere.length > 0 ? ` (left deleted there: ${listFirstFew(deletedThere.map(shortRef))})` : '',
    withheld.length > 0 ? ` (not sent until you push it: ${listFirstFew(withheld.map(shortRef))})` : '',
  ].join('');
  return [styled('bold', peer.alias), stateLabel(outcomeOf(report)), `${details.join('; ') || 'up to date'}${note}`];
}

export function stateLabel(state: string): Text {
  return styled(
    state === 'ok' ? 'good' : ['unreachable', 'failed', 'rejected', 'failing'].includes(state) ? 'bad' : 'warn',
    state,
  );
}

export function hintsFor(reports: readonly PeerReport[], { hubName }: PrintOptions): string[] {
  const hubOption = hubName ? ` --hub ${hubName}` : '';
  const firstFor = new Map<string, string[]>();
  for (const { peer, diverged } of reports) {
    for (const divergence of diverged) {
      if (!firstFor.has(divergence.ref)) firstFor.set(divergence.ref, remedyFor(peer.alias, divergence, hubOption));
    }
  }
  const waiting = reports
    .filter(({ error }) => error && (error.unreachable || error.hints.length === 0))
    .map(({ peer }) => `'${peer.alias}'`);
  const later = `${listFirstFew(waiting)} will catch up with the next push or 'git relay sync${hubName ? ` ${hubName}` : ''}'`;
  const own = reports.flatMap(({ peer, error, refused }) => [
    ...(error?.hints ?? []),
    ...(refused.length > 0 ? [`each push or sync tries again what '${peer.alias}' has rejected`] : []),
  ]);
  return [
    ...new Set([...[...firstFor.values()].flat().slice(0, MOST_HINTS), ...own, ...(waiting.length > 0 ? [later] : [])]),
  ];
}

export function reportJson(report: PeerReport): object {
  const steps = (list: readonly Step[]): object[] =>
    list.map(({ ref, how, from = null, to = null }) => ({ ref, how, from, to }));
  return {
    peer: report.peer.alias,
    state: outcomeOf(report),
    sent: steps(report.sent),
    taken: steps(report.taken),
    unsent: steps(report.unsent),
    diverged: report.diverged.map(({ ref, why, hubTip = null, peerTip = null }) => ({ ref, why, hubTip, peerTip })),
    rejected: report.refused,
    deletedThere: report.deletedThere,
    withheld: report.withheld,
    error: report.error?.message ?? null,
  };
}
