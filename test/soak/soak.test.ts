// The seed fixes what each actor does, and which fault is aimed at it. The machine's pace decides where a fault lands.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { sshScenario } from '../support/scenario.ts';
import { Dice } from './dice.ts';
import { Faults } from './faults.ts';
import { fleetIn } from './fleet.ts';
import * as verdict from './verdict.ts';
import { BY_A_STRANGER, deeds, ON_A_MACHINE } from './work.ts';

const FAULTS = Number(process.env.GITRELAY_SOAK_FAULTS ?? 15);
const SEED = Number(process.env.GITRELAY_SOAK_SEED ?? 1);
/** A longer soak starts afresh with the next seed, so that a failure can be looked into without hours of history. */
const FAULTS_PER_SEED = 100;

vi.setConfig({ testTimeout: 3_600_000 });

for (let done = 0, seed = SEED; done < FAULTS; done += FAULTS_PER_SEED, seed++) {
  const wanted = Math.min(FAULTS - done, FAULTS_PER_SEED);
  sshScenario(`${wanted} faults with seed ${seed} lose nothing and leak nothing`, async (world) => {
    const fleet = await fleetIn(world);
    const { machines, hosts, server, acknowledged } = fleet;
    const faults = new Faults(fleet);
    const act = async (machine, weights, rest) => {
      const dice = new Dice(`${seed} ${machine?.name}`);
      const turn = { fleet, machine, dice, run: (...command) => faults.run(dice, ...command) };
      for (; faults.total < wanted; await sleep(rest)) await deeds[dice.weighted(weights)](turn);
    };
    // The stranger's commands are quick, and without a rest would draw most of the faults.
    await Promise.all([
      ...machines.map((machine) => act(machine, ON_A_MACHINE, 0)),
      act(undefined, BY_A_STRANGER, 5000),
    ]);

    const settled = await verdict.settle(fleet);
    await verdict.expectDifferencesReported(fleet, settled);
    for (const machine of machines) {
      await verdict.expectCommitsIn(
        machine.hub,
        acknowledged.commits.filter((taken) => taken.machine === machine),
      );
    }
    await verdict.expectDifferencesReported(fleet, await verdict.resolveAll(fleet, settled));
    const hubs = [...machines.map(({ hub }) => hub), ...hosts.map((host) => host.hub())];
    for (const hub of hubs) await verdict.expectCommitsIn(hub, acknowledged.commits);
    await verdict.expectEventsShown(fleet);
    await verdict.expectNothingLeaked(fleet);
    for (const hub of [...hubs, server.hub()]) await hub.git('fsck', '--strict');

    expect(acknowledged.commits.length + acknowledged.events.length).toBeGreaterThan(0);
    const [commits, events] = [acknowledged.commits.length, acknowledged.events.length];
    console.log(JSON.stringify({ seed, commands: faults.commands, faults: faults.counts, commits, events }));
  });
}
