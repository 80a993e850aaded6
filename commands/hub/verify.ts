import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Exit } from '../../shared/errors/failure.ts';
import { checkObjects } from '../../shared/git/objects.ts';
import { loadContext, selectHub } from '../../shared/hub/context.ts';
import { completeHubs, hubOption } from '../../shared/hub/options.ts';
import { describeSteps } from '../../shared/relay/describe.ts';
import { hintsFor, reportJson, reportRow, stateLabel, withPeerProgress } from '../../shared/relay/print.ts';
import { relay } from '../../shared/relay/relay.ts';
import { outcomeOf, type PeerReport } from '../../shared/relay/report.ts';
import { hint, type Line, sayAll, sayJson, table } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { some, toned } from '../../shared/terminal/text.ts';

export const verify = command({
  name: 'verify',
  summary: "check a hub's objects, and compare its refs with every peer's",
  details: ['It moves no ref. It exits 1 if the hub is damaged, and 3 if a peer differs or does not answer.'],
  options: { hub: hubOption, json },
  operands: { name: { summary: hubOption.summary, complete: completeHubs } },
  async run(values) {
    const name = values.name ?? values.hub;
    const hub = await selectHub(await loadContext(), name);
    const damage = await withProgress(
      () => 'checking objects',
      () => checkObjects(hub),
    );
    // What a sync would do is what differs. Nothing that a damaged hub says of its history can be trusted.
    const planned =
      damage.length > 0 ? [] : await withPeerProgress((onProgress) => relay(hub, { dryRun: true, onProgress }));
    const reports = planned.map((report) => ({ ...report, sent: [], unsent: [...report.sent, ...report.unsent] }));
    const agrees = reports.every((report) => stateOf(report) === 'ok');

    if (values.json) {
      sayJson({
        hub: hub.name,
        damage,
        peers: reports.map((report) => ({ ...reportJson(report), state: stateOf(report) })),
      });
    } else {
      const own = [
        toned('bold', hub.name),
        stateLabel(damage.length > 0 ? 'failed' : 'ok'),
        some(damage) || 'git fsck finds nothing wrong',
      ];
      sayAll(table([own, ...reports.map(row)]));
      hint(...hintsFor(reports, { hubName: name }));
    }
    if (damage.length > 0)
      hint(`move the hub aside, then get it again with 'git hub init --host <ssh-host>' in its repository`);
    else if (reports.some((report) => ['behind', 'ahead'].includes(stateOf(report))))
      hint(`run 'git relay sync ${hub.name}'`);
    return damage.length > 0 ? Exit.failed : agrees ? Exit.done : Exit.partly;
  },
});

function stateOf(report: PeerReport): string {
  return outcomeOf(report) === 'ok' && report.taken.length > 0 ? 'ahead' : outcomeOf(report);
}

function row(report: PeerReport): Line {
  if (stateOf(report) !== 'ahead') return reportRow(report, { dryRun: true });
  return [toned('bold', report.peer.alias), stateLabel('ahead'), `has ${describeSteps(report.taken)}`];
}
