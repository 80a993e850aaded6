// The seed fixes what each actor does and which fault it gets. The machine's speed decides when that fault happens.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { sshScenario } from '../support/scenario.ts';
import { ACTIONS, CONTRIBUTOR_WEIGHTS, OWNER_WEIGHTS } from './actions.ts';
import * as checks from './checks.ts';
import { startCluster } from './cluster.ts';
import { FaultInjector } from './faults.ts';
import { SeededRandom } from './random.ts';

const FAULTS = Number(process.env.GITRELAY_SOAK_FAULTS ?? 15);
const SEED = Number(process.env.GITRELAY_SOAK_SEED ?? 1);
/** A longer soak starts afresh with the next seed, so that a failure can be looked into without hours of history. */
const FAULTS_PER_SEED = 100;

vi.setConfig({ testTimeout: 3_600_000 });

for (let done = 0, seed = SEED; done < FAULTS; done += FAULTS_PER_SEED, seed++) {
  const wanted = Math.min(FAULTS - done, FAULTS_PER_SEED);
  sshScenario(`${wanted} faults with seed ${seed} lose nothing and leak nothing`, async (world) => {
    const cluster = await startCluster(world);
    const { machines, hosts, server, acknowledged } = cluster;
    const faults = new FaultInjector(cluster);
    const runActor = async (machine, weights, pauseMs) => {
      const random = new SeededRandom(`${seed} ${machine?.name}`);
      const actor = { cluster, machine, random, run: (...command) => faults.run(random, ...command) };
      for (; faults.total < wanted; await sleep(pauseMs)) await ACTIONS[random.weighted(weights)](actor);
    };
    // The contributor's commands are quick, and without a pause they would get most of the faults.
    await Promise.all([
      ...machines.map((machine) => runActor(machine, OWNER_WEIGHTS, 0)),
      runActor(undefined, CONTRIBUTOR_WEIGHTS, 5000),
    ]);

    await world.waitForProcesses(/hook post-receive/);
    const stableReports = await checks.syncUntilStable(cluster);
    await checks.expectDifferencesReported(cluster, stableReports);
    for (const machine of machines) {
      await checks.expectCommitsIn(
        machine.hub,
        acknowledged.commits.filter((taken) => taken.machine === machine),
      );
    }
    await checks.expectDifferencesReported(cluster, await checks.resolveAll(cluster, stableReports));
    const hubs = [...machines.map(({ hub }) => hub), ...hosts.map((host) => host.hub())];
    for (const hub of hubs) await checks.expectCommitsIn(hub, acknowledged.commits);
    await checks.expectEventsShown(cluster);
    await checks.expectNothingLeaked(cluster);
    for (const hub of [...hubs, server.hub()]) await hub.git('fsck', '--strict');

    expect(acknowledged.commits.length + acknowledged.events.length).toBeGreaterThan(0);
    const commits = acknowledged.commits.length;
    const events = acknowledged.events.length;
    console.log(JSON.stringify({ seed, commands: faults.commands, faults: faults.counts, commits, events }));
  });
}
